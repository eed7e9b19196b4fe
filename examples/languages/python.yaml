# yaml-language-server: $schema=../../schemas/policy.schema.json
name: Spikes
description: Reports a reading that is far above the sensor's recent ones, and a sensor that falls silent.

events:
  Reading: { fields: { sensor: string, value: number, at: string }, time: at }
  Spike: { sensor: string, value: number, usual: number }
  Silent: { sensor: string }

windows:
  Recent: { over: 5m }

timers:
  Quiet: Silent

policies:
  OnReading:
    states:
      Compare:
        in: Reading
        emits: [Spike]
        parameters: { factor: 2 }
        logic: { file: compare.py }
  OnSilent:
    states:
      Report: { in: Silent, out: Silent, logic: return }
