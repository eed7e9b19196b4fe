name: Counter
description: Counts the sales of each branch.

events:
  Sale: { id: integer, branch: string, item: string, amount: number }
  Counted: { id: integer, branch: string, item: string, amount: number, count: integer }

albums:
  Counts: integer

states:
  Count:
    in: Sale
    out: Counted
    logic: |
      const { inFields, outFields, albums } = executor
      const count = (albums.Counts.get(inFields.branch) ?? 0) + 1
      albums.Counts.set(inFields.branch, count)
      outFields.count = count
