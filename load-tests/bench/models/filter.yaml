name: Filter
description: Passes on the large sales, with their amount in cents.

events:
  Sale: { id: integer, branch: string, item: string, amount: number }
  Priced: { id: integer, branch: string, item: string, amount: number, cents: integer }

states:
  Filter:
    in: Sale
    select: |
      if (executor.inFields.amount >= 500) return 'Price'
    tasks:
      Drop:
        out: []
        logic: return
      Price:
        out: Priced
        logic: executor.outFields.cents = Math.round(executor.inFields.amount * 100)
