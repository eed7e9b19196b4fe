# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: one hot reading raises nothing, but a hot mean does
    given:
      context:
        Windows: { boiler: [60, 70] }
    steps:
      - in: { sensor: &boiler { id: boiler, unit: CELSIUS }, value: 95 }
        out: []
      - in: { sensor: *boiler, value: 90 }
        out:
          Alert: { sensor: *boiler, celsius: 85 }
        context:
          Windows: { boiler: [70, 95, 90] }

  - name: Fahrenheit is converted
    steps:
      - in: { sensor: { id: kiln, unit: FAHRENHEIT }, value: 212 }
        out: { celsius: 100 }

  - name: a unit that the schema lacks is refused
    steps:
      - in: { sensor: { id: kiln, unit: KELVIN }, value: 300 }
        fails: expected an enum
