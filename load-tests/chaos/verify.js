// Judges a run by what is in Kafka and Redis afterwards. It imports nothing, and has its own account of the ledger.
const NEW_ACCOUNT = '0 1000'
const AUDITED_EVERY = 100

/**
 * `inputs` and `outputs` are records, `{ partition, id, text }`, with every partition's in their order.
 * `audited` are the texts that the auditor took. Returns the violations, each kind with its count and its first case, and how many outputs were repeats.
 */
export function verify({ delivery, inputs, outputs, audited, accounts, deadLetters }) {
  const violations = new Map()
  function report(kind, example) {
    if (!violations.has(kind)) violations.set(kind, { kind, count: 0, example })
    violations.get(kind).count++
  }

  const transfers = new Map()
  for (const { partition, text } of inputs) {
    const transfer = { ...JSON.parse(text), partition, position: transfers.size }
    transfers.set(transfer.n, transfer)
  }
  const { receipts, repeats } = readReceipts(outputs, transfers, delivery, report)
  for (const n of transfers.keys()) if (!receipts.has(n)) report('unanswered', `transfer ${n} has no receipt`)
  const seenByAuditor = new Set(audited)
  for (const [n, { text }] of receipts)
    if (n % AUDITED_EVERY === 0 && !seenByAuditor.has(text)) report('unaudited', `the auditor never got ${text}`)
  for (const letter of deadLetters) report('dead-letter', letter)
  checkTurns(transfers, accounts, report)
  // A history with holes cannot be replayed, and the holes have been reported.
  if (receipts.size === transfers.size) {
    const replayed = replay(transfers, receipts, report)
    if (replayed) checkBalances(replayed, accounts, report)
  }
  return { violations: [...violations.values()], repeats }
}

function parseAccount(text) {
  const [turn, balance] = String(text).split(' ').map(Number)
  return { turn, balance }
}

function parseReceipt(text) {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** Returns each transfer's first receipt. */
function readReceipts(outputs, transfers, delivery, report) {
  const [receipts, ids, latest] = [new Map(), new Set(), new Map()]
  let repeats = 0
  for (const { partition, id, text } of outputs) {
    const receipt = parseReceipt(text)
    const transfer = transfers.get(receipt?.n)
    if (!transfer) {
      report('stray', `${text} answers no transfer`)
      continue
    }
    const first = receipts.get(transfer.n)
    if (first) {
      repeats++
      if (delivery === 'exactly-once') report('doubled', `transfer ${transfer.n} has a second receipt`)
      if (text !== first.text || id !== first.id)
        report('unlike-repeat', `${first.id} ${first.text}, then ${id} ${text}`)
      continue
    }
    if (!id || ids.has(id)) report('bad-id', `${text} has ${id ? `the id ${id} of another receipt` : 'no id'}`)
    const before = latest.get(transfer.partition)
    if (before && (before.transfer.position > transfer.position || before.partition !== partition))
      report('out-of-order', `the receipt of transfer ${transfer.n} does not follow that of ${before.transfer.n}`)
    ids.add(id)
    latest.set(transfer.partition, { transfer, partition })
    receipts.set(transfer.n, { ...receipt, id, text })
  }
  return { receipts, repeats }
}

/** This needs no receipts: in whatever order, each transfer gives both of its accounts one turn. */
function checkTurns(transfers, accounts, report) {
  const due = new Map([...accounts.keys()].map((name) => [name, 0]))
  for (const { from, to } of transfers.values()) for (const name of [from, to]) due.set(name, (due.get(name) ?? 0) + 1)
  for (const [name, turns] of due) {
    const { turn } = parseAccount(accounts.get(name) ?? NEW_ACCOUNT)
    if (turn !== turns)
      report(turn > turns ? 'applied-twice' : 'not-applied', `${name} is in ${turns} transfers, and has had ${turn}`)
  }
}

/**
 * Runs the transfers one at a time, each when it is the next of its partition and, by its receipt, of both its
 * accounts. Returns the accounts in the end, or nothing if no such order exists.
 */
function replay(transfers, receipts, report) {
  const accounts = new Map()
  const account = (name) => parseAccount(accounts.get(name) ?? NEW_ACCOUNT)

  function tryToRun({ n, from, to, amount }) {
    const [receipt, payer, payee] = [receipts.get(n), account(from), account(to)]
    if (parseAccount(receipt.payer).turn !== payer.turn + 1) return false
    if (parseAccount(receipt.payee).turn !== payee.turn + 1) return false
    const moved = amount <= payer.balance ? amount : 0
    accounts.set(from, `${payer.turn + 1} ${payer.balance - moved}`)
    accounts.set(to, `${payee.turn + 1} ${payee.balance + moved}`)
    if (receipt.payer !== accounts.get(from) || receipt.payee !== accounts.get(to))
      report('wrong-receipt', `${receipt.text} should have ${accounts.get(from)} and ${accounts.get(to)}`)
    return true
  }

  // Each stack has its partition's next transfer on top.
  const stacks = new Map(Array.from(transfers.values(), ({ partition }) => [partition, []]))
  for (const transfer of [...transfers.values()].reverse()) stacks.get(transfer.partition).push(transfer)
  for (let left = transfers.size; left > 0; ) {
    const before = left
    for (const stack of stacks.values()) for (; stack.length > 0 && tryToRun(stack.at(-1)); left--) stack.pop()
    if (left === before) {
      const stuck = [...stacks.values()].flatMap((stack) => receipts.get(stack.at(-1)?.n)?.text ?? [])
      report('not-serial', `after ${transfers.size - left} transfers, none of these can be next: ${stuck.join(' ')}`)
      return undefined
    }
  }
  return accounts
}

function checkBalances(replayed, stored, report) {
  for (const name of new Set([...replayed.keys(), ...stored.keys()])) {
    if (stored.get(name) !== replayed.get(name))
      report('wrong-balance', `${name} is stored as ${stored.get(name)}, and should be ${replayed.get(name)}`)
  }
}
