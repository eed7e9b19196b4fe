# yaml-language-server: $schema=../../schemas/policy.schema.json
name: OrderTracker
description: Confirms an order once it is paid in full, and lets it expire at its deadline. Money for no open order is refunded.

events:
  # `id`, `source` and `time` are attributes of the CloudEvent, and the rest is its data.
  Placed: { fields: { order: string, cents: integer, time: string }, time: time }
  Paid: { fields: { order: string, cents: integer, id: string, source: string, time: string }, time: time }
  Overdue: { order: string }
  Confirmed: { order: string }
  Expired: { order: string }
  Refund: { order: string, cents: integer }

albums:
  Orders: object # what is `due`, what has been `paid`, and the `payments` that have been counted

timers:
  Deadline: Overdue

policies:
  OnPlaced:
    states:
      Open:
        in: Placed
        out: []
        parameters: { payWithin: 30m }
        logic: |
          const { inFields: { order, cents }, albums: { Orders }, timers, parameters } = executor
          if (Orders.has(order)) return // A sender may repeat an event.
          Orders.set(order, { due: cents, paid: 0, payments: [] })
          timers.Deadline.set(order, parameters.payWithin, { order })
  OnPaid:
    states:
      Pay:
        in: Paid
        emits: [Confirmed, Refund]
        logic: |
          const { inFields: { order, cents, id, source }, albums: { Orders }, timers, emit } = executor
          const account = Orders.get(order) ?? { due: 0, paid: 0, payments: [] }
          if (account.payments.includes(`${source} ${id}`)) return
          account.payments.push(`${source} ${id}`)
          Orders.set(order, account)
          if (!timers.Deadline.get(order)) return emit('Refund', { order, cents })
          account.paid += cents
          if (account.paid < account.due) return
          timers.Deadline.cancel(order)
          emit('Confirmed', { order })
          if (account.paid > account.due) emit('Refund', { order, cents: account.paid - account.due })
  OnOverdue:
    states:
      Expire:
        in: Overdue
        emits: [Expired, Refund]
        logic: |
          const { inFields: { order }, albums: { Orders }, emit } = executor
          const { paid } = Orders.get(order)
          emit('Expired', { order })
          if (paid > 0) emit('Refund', { order, cents: paid })
