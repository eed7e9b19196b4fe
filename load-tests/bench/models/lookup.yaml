name: Lookup
description: Gives each sale the region of its branch, from a file that the benchmark puts beside a copy of this.

events:
  Sale: { id: integer, branch: string, item: string, amount: number }
  Placed: { id: integer, branch: string, item: string, amount: number, region: string }

albums:
  Branches: { type: object, from: { file: branches.csv, key: branch } }

states:
  Place:
    in: Sale
    out: Placed
    logic: executor.outFields.region = executor.albums.Branches.get(executor.inFields.branch).region
