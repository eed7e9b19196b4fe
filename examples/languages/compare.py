from statistics import median

sensor, value = executor.inFields["sensor"], executor.inFields["value"]
recent = executor.windows["Recent"]
earlier = recent.values(sensor)

if earlier and value > median(earlier) * float(executor.parameters["factor"]):
    executor.emit("Spike", {"sensor": sensor, "value": value, "usual": median(earlier)})

recent.add(sensor, value)
executor.timers["Quiet"].set(sensor, "2m", {"sensor": sensor})
returnValue = True
