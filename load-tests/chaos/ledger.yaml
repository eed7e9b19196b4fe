name: Ledger
description: >-
  Moves an amount between two accounts, if the payer has it. An account is "TURN BALANCE", and its turn counts the
  transfers that have named it, so that each receipt tells which state of both accounts its transfer saw.

events:
  Transfer: { n: integer, teller: string, from: string, to: string, amount: integer }
  Receipt: &receipt { n: integer, teller: string, payer: string, payee: string }
  AuditedReceipt: *receipt
  Due: { n: integer }
  Reminder: { n: integer }

albums:
  Accounts: string
  Firings: integer

timers:
  Remind: Due
  Never: Due
grace: 2s

policies:
  Transfers:
    states:
      Remind:
        in: Transfer
        next: Move
        logic: |
          const { inFields: { n }, timers } = executor
          if (n % 10 !== 0) return
          timers.Remind.set(n, (n % 70) * 50, { n })
          timers.Never.set(n, '1h', { n })
      Move:
        in: Transfer
        emits: [Receipt, AuditedReceipt]
        logic: |
          const { inFields: { n, teller, from, to, amount }, albums: { Accounts }, emit } = executor
          const read = (name) => (Accounts.get(name) ?? '0 1000').split(' ').map(Number)
          function change(name, [turn, balance], by) {
            Accounts.set(name, `${turn + 1} ${balance + by}`)
            return Accounts.get(name)
          }
          const [payer, payee] = [read(from), read(to)]
          const moved = payer[1] >= amount ? amount : 0
          const receipt = { n, teller, payer: change(from, payer, -moved), payee: change(to, payee, moved) }
          emit(n % 100 === 0 ? 'AuditedReceipt' : 'Receipt', receipt)
  Reminders:
    states:
      Count:
        in: Due
        out: Reminder
        logic: |
          const { inFields: { n }, albums: { Firings }, timers } = executor
          Firings.set(n, (Firings.get(n) ?? 0) + 1)
          timers.Never.cancel(n)
