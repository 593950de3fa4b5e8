"""Calls the service through a client generated from the spec. scripts/check-clients runs it."""

import os

from runlength_client import Client
from runlength_client import models as m
from runlength_client.api.charts import arl, calibrate

client = Client(base_url=os.environ["RUNLENGTH_URL"], raise_on_unexpected_status=True)

charts = [
    m.ShewhartChart(type_="shewhart"),
    m.EwmaChart(type_="ewma", lambda_=0.2),
    m.ModifiedEwmaChart(type_="modified_ewma", lambda_=0.2, d=0.5),
    m.NewModifiedEwmaChart(type_="new_modified_ewma", lambda_=0.2, d1=0.5, d2=0.4),
    m.ExtendedEwmaChart(type_="extended_ewma", lambda1=0.2, lambda2=0.1),
    m.HwmaChart(type_="hwma", lambda_=0.5),
    m.CusumChart(type_="cusum", allowance=0.5),
]
noises = [
    m.NormalNoise(type_="normal"),
    m.ExponentialNoise(type_="exponential", mean=2),
    m.GammaNoise(type_="gamma", shape=2, scale=1),
    m.WeibullNoise(type_="weibull", shape=2, scale=1),
    m.LognormalNoise(type_="lognormal", meanlog=0, sdlog=0.5),
    m.StudentTNoise(type_="student_t", df=5),
]

for index, chart in enumerate(charts):
    process = m.Process(noise=noises[index % len(noises)])
    found = calibrate.sync(client=client, body=m.CalibrateRequest(process, chart, m.Target(arl0=100)))
    # Each variant must come back as itself, although several have the same fields.
    assert type(found.resolved.chart) is type(chart), found
    assert type(found.resolved.process.noise) is type(process.noise), found
    curve = arl.sync(client=client, body=m.ArlRequest(process, found.resolved.chart, limits=found.limits))
    assert abs(curve.points[0].arl - 100) < 2, curve

steady = m.ArlRequest(process, charts[1], limits=m.Limits(width=2), change_point="steady")
assert arl.sync(client=client, body=steady).resolved.change_point == "steady"
problem = arl.sync(client=client, body=m.ArlRequest(process, m.EwmaChart(type_="ewma", lambda_=2)))
assert (type(problem), problem.pointer) == (m.Problem, "/chart/lambda"), problem
print(f"generated client: {len(charts)} charts and {len(noises)} noise families keep their types")
