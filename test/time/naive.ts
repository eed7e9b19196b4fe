// Timers and windows as the manual describes them, in lists that are searched from end to end.
export const [GRACE, OVER] = [20, 300]
export const NAMES = ['A', 'B']

export const POLICY = `
name: Model
events:
  In: { fields: { at: integer, ops: array }, time: at }
  A: { ops: array }
  B: { ops: array }
  Seen: { what: string }
timers: { A: A, B: B }
windows: { W: { over: ${OVER}ms } }
grace: ${GRACE}ms
tasks:
  Obey:
    logic: |
      const { inFields, timers, windows: { W }, time, emit, inRecord } = executor
      const see = (...what) => emit('Seen', { what: JSON.stringify([time, ...what]) })
      if (inFields.at === undefined) see('fired', inRecord.key)
      for (const [op, name, key, value, ops] of inFields.ops) {
        if (op === 'after') timers[name].set(key, value, { ops })
        if (op === 'at') timers[name].set(key, new Date(time + value), { ops })
        if (op === 'cancel') see(op, timers[name].cancel(key))
        if (op === 'get') see(op, timers[name].get(key)?.at ?? null)
        if (op === 'add') for (let n = 0; n < value; n++) W.add(key, n)
        if (op === 'clear') W.clear(key)
        if (op === 'count') see(op, W.count(key), W.sum(key), W.values(key).slice(-70))
        if (op === 'fail') throw new Error('told to')
      }
policies:
${['In', ...NAMES].map((name) => `  On${name}: { states: { Do: { in: ${name}, emits: [Seen], tasks: { Obey: } } } }`).join('\n')}
`

export class Naive {
  seen: string[] = []
  failed = 0
  timers: { name; key; at; setAt; lane; ops; byDuration }[] = []
  entries: { key; time; value }[] = []
  readonly clocks = new Map<string, number>()

  record(lane: string, time: number, ops) {
    this.advance(lane, time)
    this.#run(lane, time, ops)
  }

  advance(lane: string, time: number) {
    const clock = Math.max(this.clocks.get(lane) ?? time, time)
    this.clocks.set(lane, clock)
    const inOrder = (a, b) => a.at - b.at || a.name.localeCompare(b.name) || (a.key < b.key ? -1 : 1)
    for (;;) {
      const [due] = this.timers.filter((timer) => timer.lane === lane && timer.at <= clock - GRACE).sort(inOrder)
      if (!due) return
      this.timers = this.timers.filter((timer) => timer !== due)
      this.#run(lane, due.at, due.ops, due.key)
    }
  }

  putOff(lane: string, ms: number) {
    for (const timer of this.timers) if (timer.lane === lane && timer.byDuration) timer.at += ms
  }

  #run(lane: string, time: number, ops, firedKey?: string) {
    if (ops.some(([op]) => op === 'fail')) return void this.failed++
    const see = (...what) => this.seen.push(JSON.stringify([time, ...what]))
    if (firedKey !== undefined) see('fired', firedKey)
    const start = Math.max(time - OVER, (firedKey === undefined ? this.clocks.get(lane) - GRACE : time) - 2 * OVER)
    const own = new Set()
    for (const [op, name, key, value, next] of ops) {
      const timer = this.timers.find((one) => one.name === name && one.key === key)
      const others = this.timers.filter((one) => one !== timer)
      if ((op === 'after' || op === 'at') && !(timer?.setAt > time)) {
        const at = Math.max(time + value, firedKey === undefined ? Number.NEGATIVE_INFINITY : time + 1)
        this.timers = [...others, { name, key, at, setAt: time, lane, ops: next, byDuration: op === 'after' }]
      }
      if (op === 'cancel') {
        see(op, timer !== undefined)
        this.timers = others
      }
      if (op === 'get') see(op, timer?.at ?? null)
      if (op === 'clear') this.entries = this.entries.filter((entry) => entry.key !== key)
      for (let n = 0; op === 'add' && n < value; n++)
        own.add(this.entries[this.entries.push({ key, time, value: n }) - 1])
      if (op !== 'count') continue
      const inWindow = (entry) => entry.key === key && (own.has(entry) || (entry.time > start && entry.time <= time))
      const values = this.entries
        .filter(inWindow)
        .sort((a, b) => a.time - b.time)
        .map((entry) => entry.value)
      see(
        op,
        values.length,
        values.reduce((sum, one) => sum + one, 0),
        values.slice(-70),
      )
    }
  }
}
