ARG BUILD_IMAGE=rust:1.95-bookworm
ARG RUNTIME_IMAGE=scratch

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
# Linked statically, so that the image needs nothing but the binary. Naming the target keeps the
# flag away from the procedural macros.
RUN target="$(rustc --print host-tuple)" \
    && RUSTFLAGS="-C target-feature=+crt-static -C strip=symbols" cargo build --release --locked --target "$target" \
    && cp "target/$target/release/runlength" /runlength

FROM ${RUNTIME_IMAGE}
COPY --from=build /runlength /runlength
USER 65532:65532
ENV RUNLENGTH_HOST=0.0.0.0
# So that freed memory leaves the process; see src/http/allocator.rs.
ENV MALLOC_ARENA_MAX=1 MALLOC_MMAP_THRESHOLD_=1048576 MALLOC_TRIM_THRESHOLD_=8388608
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=5s CMD ["/runlength", "healthcheck"]
ENTRYPOINT ["/runlength"]
