# Calibrates an EWMA chart and prints its delay at a shift.
# Needs the packages curl and jsonlite.
url <- Sys.getenv("RUNLENGTH_URL", "http://127.0.0.1:8080")

post <- function(path, body) {
  # Without digits = NA, jsonlite would round the limits to four decimals.
  json <- jsonlite::toJSON(body, auto_unbox = TRUE, digits = NA)
  handle <- curl::new_handle(postfields = json)
  curl::handle_setheaders(handle, "Content-Type" = "application/json")
  reply <- curl::curl_fetch_memory(paste0(url, path), handle)
  answer <- jsonlite::fromJSON(rawToChar(reply$content))
  if (reply$status_code != 200) stop(answer$detail)
  answer
}

# list() keeps a single number a JSON list.
design <- list(
  process = list(ar = list(0.5), noise = list(type = "normal")),
  chart = list(type = "ewma", lambda = 0.1)
)
target <- list(target = list(arl0 = 370))
limits <- post("/v1/calibrate", c(design, target))$limits
curve <- post("/v1/arl", c(design, list(limits = limits, shifts = list(1))))
cat(sprintf(
  "upper limit %.3f, ARL at a shift of 1: %.1f\n",
  limits$upper, curve$points$arl
))
