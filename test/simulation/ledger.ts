// The policy under simulation, and the same rules as a plain function that knows nothing of the product.
import { modelWriter } from '../support/models.ts'
import { range } from '../support/policies.ts'

export const ACCOUNTS = 10
export const HOPS = 8
export const OPENING_BALANCE = 10
export const ALBUM = 'Accounts:0'

/**
 * - `move` takes `amount` from one account to another, and closes an account that reaches zero.
 * - `bounce` fails after half a move, if the first account's balance is even.
 * - `ask` is a move whose output is also a request. The reply is a move of its own.
 * - `quiet` is a move with no output, and so with nothing for the outbox.
 * - `slow` is a move that takes longer than a lease.
 * - `pick` and `draw` pay a random account: any of them, or one of those that are open.
 * - `follow` pays the account at the end of a trail, on which each balance names the next account.
 * - `audit` reads all the balances.
 */
export type Kind = 'move' | 'bounce' | 'ask' | 'quiet' | 'slow' | 'pick' | 'draw' | 'follow' | 'audit'

export interface Entry {
  id: string
  kind: Kind
  from: number
  to: number
  amount: number
}

const LOGIC = `var accounts = executor.getContextAlbum("Accounts"), f = executor.inFields, roll = Math.random();
  var kind = "" + f.get("kind"), from = f.get("from"), to = f.get("to"), amount = f.get("amount"), seen;
  function balance(key) { return accounts.getOrDefault("" + key, 0) }
  function add(key, change) {
    var sum = balance(key) + change;
    if (sum == 0) accounts.remove("" + key); else accounts.put("" + key, sum);
    return sum;
  }
  if (kind == "pick") to = Math.floor(roll * ${ACCOUNTS});
  if (kind == "draw") to = accounts.keySet().toArray().sort()[Math.floor(roll * accounts.size())];
  if (kind == "follow") for (var hop = 0; hop < ${HOPS}; hop++) to = Math.abs(balance(to) + hop) % ${ACCOUNTS};
  if (kind == "audit") seen = accounts.values().toArray().sort(function (a, b) { return a - b });
  else {
    var left = add(from, -amount);
    if (kind == "bounce" && (left + amount) % 2 == 0) throw "bounced";
    seen = [left, to, add(to, amount)];
  }
  executor.outFields.put("seen", seen.join());
  executor.outFields.put("roll", roll);
  true`

export function ledger() {
  const model = modelWriter('Ledger')
  const [state, quiet] = ['name=Policy stateName=Pay', 'name=Policy stateName=Quiet']
  model.event('In', { id: 'String', kind: 'String', from: 'Integer', to: 'Integer', amount: 'Integer' })
  for (const event of ['Out', 'Unheard'])
    model.event(event, { id: 'String', kind: 'String', seen: 'String', roll: 'Double' })
  model.album('Accounts', 'Integer')
  model.task('Task', LOGIC, ['Accounts'])
  model.task('Nothing', 'true')
  model.add(
    'policy create name=Policy firstState=Pay',
    `policy state create ${state} triggerName=In defaultTaskName=Task`,
    `policy state create ${quiet} triggerName=Unheard defaultTaskName=Nothing`,
    `policy state output create ${quiet} outputName=End eventName=Unheard`,
    `policy state taskref create ${quiet} taskName=Nothing outputType=DIRECT outputName=End`,
    `policy state output create ${state} outputName=Out eventName=Out`,
    `policy state output create ${state} outputName=Unheard eventName=Unheard nextState=Quiet`,
    `policy state finalizerlogic create ${state} finalizerLogicName=Choose logicFlavour=JAVASCRIPT logic=LS`,
    'executor.setSelectedStateOutputName(executor.fields.get("kind") == "quiet" ? "Unheard" : "Out"); true\nLE',
    `policy state taskref create ${state} taskName=Task outputType=LOGIC outputName=Choose`,
  )
  return model.text()
}

export const replyTo = (id: string): Entry => ({ id: `${id} reply`, kind: 'move', from: 1, to: 0, amount: 3 })

export const openingBalances = () => Array<number>(ACCOUNTS).fill(OPENING_BALANCE)

/** Applies an entry, and returns what its output must say. An entry that fails has none. */
export function apply(balances: number[], { kind, from, to, amount }: Entry, roll: number): string | undefined {
  const open = [...balances.keys()].filter((account) => balances[account] !== 0)
  if (kind === 'audit') return String(open.map((account) => balances[account]).sort((a, b) => a - b))
  if (kind === 'bounce' && balances[from] % 2 === 0) return undefined

  const payees = {
    pick: () => Math.floor(roll * ACCOUNTS),
    draw: () => open[Math.floor(roll * open.length)],
    follow: () => range(HOPS).reduce((account, hop) => Math.abs(balances[account] + hop) % ACCOUNTS, to),
  }
  const payee = payees[kind]?.() ?? to
  balances[from] -= amount
  const left = balances[from]
  balances[payee] += amount
  return String([left, payee, balances[payee]])
}
