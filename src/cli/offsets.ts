import type { InspectedLog, LogInspection } from '../carriers/carrier.ts'
import { loadCarrier } from '../carriers/carriers.ts'
import { anyLasting } from '../context/album-ids.ts'
import type { ContextStore, LaneState } from '../context/store.ts'
import { openStore } from '../context/stores/open.ts'
import { storedAlbums } from '../engine/plan.ts'
import { Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import { createLog } from '../ops/log.ts'
import { carrierSetup } from '../runtime/deploy/open-carriers.ts'
import { durableStore } from '../runtime/deploy/worker.ts'
import { disagreement } from '../runtime/lane/log-check.ts'
import { hasRead, setStoredOffset } from '../runtime/lane/partition.ts'
import { storedLaneName, storedOffsets } from '../runtime/lane/stored-lanes.ts'
import { loadPolicy, type PolicyOptions } from './policy-options.ts'
import { print, printTable } from './print.ts'

interface LaneView {
  readonly log: InspectedLog
  readonly storedName: string
  readonly stored: LaneState | undefined
  readonly problem: string | undefined
}

interface Lanes {
  readonly lanes: readonly LaneView[]
  readonly inspections: readonly LogInspection[]
  /** There is none for a model without albums: its offsets are the group's alone. */
  readonly store: ContextStore | undefined
  readonly lasting: boolean
}

async function withLanes(options: PolicyOptions, work: (lanes: Lanes) => Promise<void>): Promise<void> {
  const { name, group, config, model, fileRoot, settings } = await loadPolicy(options, new Report())
  const inspections: LogInspection[] = []
  let store: ContextStore | undefined
  try {
    for (const input of config.inputs) {
      const setup = await carrierSetup(input, config, fileRoot, createLog(settings.logLevel))
      const owner = { policy: name, group, mode: 'ACTIVE' } as const
      const inspection = await (await loadCarrier(input.carrier.label)).inspectLogs?.({ ...setup, owner })
      if (inspection) inspections.push(inspection)
    }
    const logs = inspections.flatMap(({ logs }) => logs)
    if (logs.length === 0) throw new PdpaError('bad-input', `policy "${name}" reads no Kafka topic that exists`)

    store = await openStore(durableStore(settings), () => undefined)
    const [stateful, lasting] = [storedAlbums(model).length > 0, anyLasting(storedAlbums(model))]
    const [states, offsets] = [stateful ? await store.lanes() : [], lasting ? await storedOffsets(store) : undefined]
    const lanes: LaneView[] = []
    for (const log of logs) {
      const storedName = storedLaneName(name, log)
      const stored = states.find((lane) => lane.name === storedName)
      const memory = { offset: stored?.offset, hasRead: await hasRead(store, name, log), lanes: offsets }
      lanes.push({ log, storedName, stored, problem: disagreement(log, memory)?.problem })
    }
    await work({ lanes, inspections, store: stateful ? store : undefined, lasting })
  } finally {
    await Promise.all([store, ...inspections].map((opened) => opened?.close()))
  }
}

export function list(options: PolicyOptions): Promise<void> {
  return withLanes(options, ({ lanes }) =>
    printTable([
      ['LANE', 'STORED', 'GROUP', 'EARLIEST', 'LATEST', 'OUTBOX', 'STATE'],
      ...lanes.map(({ log, stored, problem }) => [
        log.name,
        stored?.offset ?? '-',
        log.acknowledged ?? '-',
        log.first,
        log.end,
        stored?.undelivered ?? 0,
        problem ?? 'ok',
      ]),
    ]),
  )
}

function target(to: string, { log, stored }: LaneView): number {
  const named = new Map(
    Object.entries({ stored: stored?.offset, group: log.acknowledged, earliest: log.first, latest: log.latest }),
  )
  if (!named.has(to) && !/^\d+$/.test(to)) {
    throw new PdpaError('bad-call', `--to cannot be "${to}"`, {
      hint: `${suggest(to, named.keys())}, or give a number`,
    })
  }
  const offset = named.has(to) ? named.get(to) : Number(to)
  if (offset !== undefined && offset >= log.first && offset <= log.end) return offset
  const problem = offset === undefined ? `has no ${to} offset` : `has no offset ${offset}`
  throw new PdpaError('bad-input', `lane ${log.name} ${problem}`, {
    hint: `its log runs from ${log.first} to ${log.end}`,
  })
}

export function set(options: PolicyOptions & { readonly to: string; readonly lane?: string }): Promise<void> {
  return withLanes(options, async ({ lanes: all, inspections, store, lasting }) => {
    const { lane: wanted } = options
    const lanes = all.filter(
      ({ log }) => wanted === undefined || log.name === wanted || log.name.startsWith(`${wanted}/`),
    )
    if (lanes.length === 0) {
      throw new PdpaError('bad-input', `there is no lane "${wanted}"`, {
        hint: suggest(
          String(wanted),
          all.map(({ log }) => log.name),
        ),
      })
    }
    const moves = lanes.map((lane) => ({ ...lane, offset: target(options.to, lane) }))
    // The broker refuses this while the group has members, and then the store is left alone too.
    const byId = new Map(
      moves.map(({ log, offset, storedName }) => [log.id, { offset, storedAs: lasting ? storedName : undefined }]),
    )
    for (const { move } of inspections) await move(byId)
    for (const { log, storedName, offset } of moves) {
      if (store && !(await setStoredOffset(store, storedName, offset))) {
        throw new PdpaError('bad-input', `a worker has claimed lane ${log.name}`, {
          hint: 'stop the workers, and try again',
        })
      }
      await print([`${log.name}: ${offset}`])
    }
  })
}
