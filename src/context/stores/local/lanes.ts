import type { ClaimedLane, LaneEpoch, LaneStore } from '../../store.ts'
import { type Database, records, type Tables } from './tables.ts'

export interface LaneRecord {
  readonly epoch: number
  readonly offset?: number | undefined
  /** The operations in the outbox, oldest first. */
  readonly outbox: readonly string[]
  /** The number of the last trim in this epoch. */
  readonly trims?: number
}

/** From a lane's name to the time at which its lease ends. */
export const LEASES = 'lane-leases'

export const lanesIn = (tables: Tables) => records<LaneRecord>(tables, 'lanes')

export function withEntries(tables: Tables, name: string, { epoch, offset, outbox }: LaneRecord): ClaimedLane {
  const entries = outbox.map((operation) => ({ operation, text: tables.get('outbox', operation) ?? '' }))
  return { name, epoch, offset, outbox: entries }
}

/** `checkUsable` throws while no lane may be claimed. */
export function localLanes(
  { transact, tables: committed }: Database,
  checkUsable: (tables: Tables) => void,
): LaneStore {
  function claim(tables: Tables, name: string, leaseMs?: number): ClaimedLane {
    checkUsable(tables)
    const { epoch = 0, offset, outbox = [] } = lanesIn(tables).get(name) ?? {}
    const claimed = { epoch: epoch + 1, offset, outbox }
    lanesIn(tables).set(name, claimed)
    if (leaseMs === undefined) tables.delete(LEASES, name)
    else tables.set(LEASES, name, String(tables.now() + leaseMs))
    return withEntries(tables, name, claimed)
  }

  const asOwner = ({ name, epoch }: LaneEpoch, change: (tables: Tables, lane: LaneRecord) => void): Promise<boolean> =>
    transact((tables) => {
      const lane = lanesIn(tables).get(name)
      if (lane?.epoch === epoch) change(tables, lane)
      return lane?.epoch === epoch
    })

  return {
    claimLane: (name) => transact((tables) => claim(tables, name)),
    leaseLane: (name, leaseMs) =>
      transact((tables) =>
        Number(tables.get(LEASES, name)) > tables.now() ? undefined : claim(tables, name, leaseMs),
      ),
    renewLane: (owner, leaseMs) =>
      asOwner(owner, (tables, { outbox }) => {
        if (leaseMs === 0 && outbox.length === 0) tables.delete(LEASES, owner.name)
        else tables.set(LEASES, owner.name, String(tables.now() + leaseMs))
      }),
    lapsedLanes: async () =>
      [...committed.entries(LEASES)].flatMap(([name, end]) => (Number(end) > committed.now() ? [] : name)),

    trimOutbox: (owner, number, entries) =>
      asOwner(owner, (tables, lane) => {
        if (number <= (lane.trims ?? 0)) return
        const outbox = new Set(lane.outbox)
        for (const { operation, text } of entries) {
          if (text !== '') tables.set('outbox', operation, text)
          else if (outbox.delete(operation)) tables.delete('outbox', operation)
        }
        lanesIn(tables).set(owner.name, { ...lane, outbox: [...outbox], trims: number })
      }),

    lanes: async () =>
      lanesIn(committed)
        .all()
        .map(([name, { epoch, offset, outbox }]) => ({ name, epoch, offset, undelivered: outbox.length })),

    laneNote: (name) => transact((tables) => tables.get('lane-notes', name)),
    setLaneNote: (name, text) =>
      transact((tables) =>
        text === undefined ? tables.delete('lane-notes', name) : tables.set('lane-notes', name, text),
      ),
  }
}
