"""Calls the service through a client that OpenAPI Generator made from the spec. scripts/check-clients runs it."""

import os
from pathlib import Path

import runlength_client as rl

client = rl.ApiClient(rl.Configuration(host=os.environ["RUNLENGTH_URL"]))
api = rl.ChartsApi(client)

charts = [
    rl.ShewhartChart(type="shewhart"),
    rl.EwmaChart(type="ewma", var_lambda=0.2),
    rl.ModifiedEwmaChart(type="modified_ewma", var_lambda=0.2, d=0.5),
    rl.NewModifiedEwmaChart(type="new_modified_ewma", var_lambda=0.2, d1=0.5, d2=0.4),
    rl.ExtendedEwmaChart(type="extended_ewma", lambda1=0.2, lambda2=0.1),
    rl.HwmaChart(type="hwma", var_lambda=0.5),
    rl.CusumChart(type="cusum", allowance=0.5),
]
noises = [
    rl.NormalNoise(type="normal"),
    rl.ExponentialNoise(type="exponential", mean=2),
    rl.GammaNoise(type="gamma", shape=2, scale=1),
    rl.WeibullNoise(type="weibull", shape=2, scale=1),
    rl.LognormalNoise(type="lognormal", meanlog=0, sdlog=0.5),
    rl.StudentTNoise(type="student_t", df=5),
]

for index, chart in enumerate(charts):
    noise = noises[index % len(noises)]
    process = rl.Process(noise=rl.Noise(noise))
    found = api.calibrate(rl.CalibrateRequest(process=process, chart=rl.Chart(chart), target=rl.Target(arl0=100)))
    # Each variant must come back as itself, although several have the same fields.
    assert type(found.resolved.chart.actual_instance) is type(chart), found
    assert type(found.resolved.process.noise.actual_instance) is type(noise), found
    curve = api.arl(rl.ArlRequest(process=process, chart=found.resolved.chart, limits=found.limits))
    assert abs(curve.points[0].arl - 100) < 2, curve

steady = rl.ArlRequest(process=process, chart=rl.Chart(charts[1]), limits=rl.Limits(width=2))
steady.change_point = rl.ChangePoint(rl.Steady.STEADY)
assert api.arl(steady).resolved.change_point.actual_instance == "steady"

analysis = rl.DataApi(client).analyze(Path("examples/fill-weight.csv").read_bytes(), baseline=150)
assert isinstance(analysis.design.candidates[0].chart.actual_instance, rl.CusumChart), analysis.design
print(f"generated client: {len(charts)} charts and {len(noises)} noise families keep their types")
