# yaml-language-server: $schema=../../schemas/policy.schema.json
name: Summary

events:
  Sale: { fields: { shop: string, amount: number, at: string }, time: at }
  MinuteOver: { shop: string }
  Takings: { shop: string, from: string, sales: integer, total: number }

timers:
  Close: MinuteOver
windows:
  Sales: { over: 1m }
grace: 5s

policies:
  OnSale:
    states:
      Add:
        in: Sale
        out: []
        logic: |
          const { inFields: { shop, amount }, time, timers, windows } = executor
          const lastMoment = time - (time % 60_000) + 59_999
          windows.Sales.add(shop, amount)
          timers.Close.set(`${shop} ${lastMoment}`, new Date(lastMoment), { shop })
  OnMinuteOver:
    states:
      Report:
        in: MinuteOver
        out: Takings
        logic: |
          const { inFields: { shop }, time, windows: { Sales } } = executor
          const from = new Date(time - 59_999).toISOString()
          executor.outFields = { from, sales: Sales.count(shop), total: Sales.sum(shop) }
