def median(values)
  sorted = values.sort
  (sorted[(sorted.size - 1) / 2] + sorted[sorted.size / 2]) / 2.0
end

sensor, value = executor.in_fields['sensor'], executor.in_fields['value']
recent = executor.windows['Recent']
earlier = recent.values(sensor)

if earlier.any? && value > median(earlier) * executor.parameters['factor'].to_f
  executor.emit('Spike', { sensor:, value:, usual: median(earlier) })
end

recent.add(sensor, value)
executor.timers['Quiet'].set(sensor, '2m', { sensor: })
true
