// Judges a run by what is in Kafka and Redis afterwards. It imports nothing, and has its own account of the ledger.
const NEW_ACCOUNT = '0 1000'
const AUDITED_EVERY = 100
const REMINDED_EVERY = 10

/**
 * `inputs` and `outputs` are Kafka's records, `{ partition, id, text }`, with every partition's in their order, and
 * `audited` is what the auditor took, `{ id, text }`. `file` is the input file's lines. `requests` are `{ text, answer }`
 * in the order of sending, where `answer` is the body that came with a 200. `outboxes` names those that are not empty.
 * If the run had timers, `reminders` are the records that they sent, and `firings` counts each timer's executions.
 * Returns the violations, each kind with its count and its first case, and some counts.
 */
export function verify(run) {
  const { delivery, inputs, file, requests, outputs, audited, reminders, firings, accounts, deadLetters, outboxes } =
    run
  const violations = new Map()
  function report(kind, example) {
    if (!violations.has(kind)) violations.set(kind, { kind, count: 0, example })
    violations.get(kind).count++
  }

  const transfers = new Map()
  function expect(text, more) {
    const transfer = JSON.parse(text)
    transfers.set(transfer.n, { ...transfer, sequence: transfer.teller, position: transfers.size, ...more })
  }
  for (const { text } of inputs) expect(text, { once: delivery === 'exactly-once' })
  for (const text of file) expect(text)
  const answered = requests.filter(({ answer }) => answer !== undefined)
  for (const { text, answer } of answered) expect(text, { answer })
  // A request with no answer may have been applied, and at any time. Nothing else names its payer, so that tells.
  const applied = requests.filter(({ text, answer }) => answer === undefined && accounts.has(JSON.parse(text).from))
  for (const { text } of applied) expect(text, { sequence: text })

  const { receipts, repeats } = readReceipts(outputs, transfers, report)
  for (const n of transfers.keys()) if (!receipts.has(n)) report('unanswered', `transfer ${n} has no receipt`)
  const audits = readReceipts(audited, transfers, (kind, example) => report(`${kind}-audit`, example), true).receipts
  for (const [n, { text }] of receipts) {
    const { answer = text } = transfers.get(n)
    if (answer !== text) report('wrong-answer', `the answer was ${answer}, and the receipt ${text}`)
    if (n % AUDITED_EVERY === 0 && audits.get(n)?.text !== text) report('unaudited', `the auditor never got ${text}`)
  }
  for (const outbox of outboxes) report('undelivered', `${outbox} is not empty`)
  for (const letter of deadLetters) report('dead-letter', letter)
  checkTurns(transfers, accounts, report)
  if (reminders) checkTimers(transfers, reminders, firings, report)
  // A history with holes cannot be replayed, and the holes have been reported.
  if (receipts.size === transfers.size) {
    const replayed = replay(transfers, receipts, report)
    if (replayed) checkBalances(replayed, accounts, report)
  }
  return {
    violations: [...violations.values()],
    repeats,
    timers: firings?.size ?? 0,
    answered: answered.length,
    unansweredApplied: applied.length,
  }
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
function readReceipts(outputs, transfers, report, mayRepeat = false) {
  const [receipts, ids, latest] = [new Map(), new Set(), new Map()]
  let repeats = 0
  for (const { partition, id, text } of outputs) {
    const receipt = parseReceipt(text)
    const transfer = transfers.get(receipt?.n)
    if (!transfer) {
      report('stray', `${text} answers no transfer that was applied`)
      continue
    }
    const first = receipts.get(transfer.n)
    if (first) {
      repeats++
      if (transfer.once && !mayRepeat) report('doubled', `transfer ${transfer.n} has a second receipt`)
      if (text !== first.text || id !== first.id)
        report('unlike-repeat', `${first.id} ${first.text}, then ${id} ${text}`)
      continue
    }
    if (!id || ids.has(id)) report('bad-id', `${text} has ${id ? `the id ${id} of another receipt` : 'no id'}`)
    const before = latest.get(transfer.sequence)
    if (before && (before.transfer.position > transfer.position || before.partition !== partition))
      report('out-of-order', `the receipt of transfer ${transfer.n} does not follow that of ${before.transfer.n}`)
    ids.add(id)
    latest.set(transfer.sequence, { transfer, partition })
    receipts.set(transfer.n, { ...receipt, id, text })
  }
  return { receipts, repeats }
}

/** Every tenth transfer sets a timer, which must fire once. Its reminder is delivered as a receipt is, but in no order. */
function checkTimers(transfers, reminders, firings, report) {
  const due = new Map(
    [...transfers].flatMap(([n, one]) => (n % REMINDED_EVERY === 0 ? [[n, { ...one, sequence: n }]] : [])),
  )
  const sent = readReceipts(reminders, due, (kind, example) => report(`${kind}-reminder`, example)).receipts
  for (const n of new Set([...due.keys(), ...Array.from(firings.keys(), Number)])) {
    const [times, wanted] = [firings.get(String(n)) ?? 0, Number(due.has(n))]
    if (times !== wanted)
      report(times > wanted ? 'fired-twice' : 'not-fired', `the timer of transfer ${n} fired ${times} times`)
    if (due.has(n) && !sent.has(n)) report('unreminded', `transfer ${n} has no reminder`)
  }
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
 * Runs the transfers one at a time, each when it is the next of its sequence and, by its receipt, of both its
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

  // Each stack has its sequence's next transfer on top.
  const stacks = new Map(Array.from(transfers.values(), ({ sequence }) => [sequence, []]))
  for (const transfer of [...transfers.values()].reverse()) stacks.get(transfer.sequence).push(transfer)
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
