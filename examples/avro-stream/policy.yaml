# yaml-language-server: $schema=../../schemas/policy.schema.json
name: Overheating
description: Reads temperatures in Avro, and raises an alert when the mean of a sensor's last three is too high.

types:
  Sensor: { avro: { file: sensor.avsc } }
  Window: { avro: { type: array, items: double } }

events:
  Reading: { sensor: Sensor, value: number }
  Averaged: { sensor: Sensor, celsius: number }
  Alert: { sensor: Sensor, celsius: number }

albums:
  Windows: Window

states:
  Average:
    in: Reading
    next: Judge
    logic: |
      const { sensor, value } = executor.inFields
      const celsius = sensor.unit === 'FAHRENHEIT' ? (value - 32) / 1.8 : value
      const window = [...(executor.albums.Windows.get(sensor.id) ?? []), celsius].slice(-3)
      executor.albums.Windows.set(sensor.id, window)
      executor.outFields.celsius = window.reduce((sum, each) => sum + each) / window.length

  Judge:
    in: Averaged
    select: |
      if (executor.inFields.celsius > 80) return 'Raise'
    tasks:
      Ignore:
        out: []
        logic: return
      Raise:
        out: Alert
        logic: console.warn('too hot:', executor.inFields.sensor.id)
