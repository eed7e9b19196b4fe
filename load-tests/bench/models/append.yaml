name: Recent
description: Keeps the latest sales in one item, which is full from the start, and names the sale that each one pushes out.

events:
  Sale: { id: integer, branch: string, item: string, amount: number }
  Appended: { id: integer, branch: string, item: string, amount: number, dropped: integer }

albums:
  Recent: array

states:
  Append:
    in: Sale
    out: Appended
    parameters: { length: 10 }
    logic: |
      const { inFields, outFields, albums, parameters } = executor
      const sales = albums.Recent.get('all') ?? Array.from({ length: parameters.length }, () => ({ ...inFields, id: -1 }))
      sales.push({ ...inFields })
      outFields.dropped = sales.shift().id
      albums.Recent.set('all', sales)
