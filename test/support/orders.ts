/** Two events start it. It notes each order, and fails for one that is called "bad". */
export const ORDERS = `name: Orders
events:
  Created: { order: string, team: string?, id: string? }
  Paid: { order: string, sum: number }
  Noted: { order: string, team: string?, what: string, seen: integer }
albums:
  Seen: integer
policies:
  OnCreated:
    states:
      Note:
        in: Created
        out: Noted
        logic: |
          const { inFields: { order, id }, outFields, albums } = executor
          if (order === 'bad') throw new Error('a bad order')
          albums.Seen.set(order, outFields.seen = (albums.Seen.get(order) ?? 0) + 1)
          outFields.what = id ? \`created by \${id}\` : 'created'
  OnPaid:
    states:
      Note:
        in: Paid
        out: Noted
        logic: |
          Object.assign(executor.outFields, { what: \`paid \${executor.inFields.sum}\`, seen: 0 })
`
