import { PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import type { InspectedLog, LogInspection } from '../carrier.ts'
import { createClient, explain } from './client.ts'
import { type Position, partitionName } from './driver.ts'
import { GroupOffsets } from './group-offsets.ts'
import { Admin } from './kafkajs/admin.ts'
import { hasType } from './kafkajs/errors.ts'
import type { KafkaSettings } from './settings.ts'

interface InspectedTopic {
  readonly offsets: GroupOffsets
  /** By partition. */
  readonly logs: readonly InspectedLog[]
}

type Moves = Parameters<LogInspection['move']>[0]

async function positionsAfter(moves: Moves, { offsets, logs }: InspectedTopic): Promise<Position[]> {
  if (!logs.some(({ id }) => moves.has(id))) return []
  // Once one partition has an offset, the others would be read from their start, and inherit nothing.
  const inherited = logs.some(({ id, inheritable }) => inheritable && !moves.has(id))
    ? await offsets.beginnings(logs)
    : []
  return logs.flatMap(({ id }, partition) => {
    const { offset = inherited[partition], storedAs } = moves.get(id) ?? {}
    return offset === undefined ? [] : offsets.position(partition, offset, storedAs)
  })
}

export async function inspectLogs(settings: KafkaSettings, log: Log): Promise<LogInspection> {
  const admin = new Admin(createClient(settings, log))
  const topics: InspectedTopic[] = []
  const failure = (cause: unknown): PdpaError =>
    new PdpaError('carrier-failed', explain(settings, cause), {
      cause,
      hint: 'check bootstrapServers and kafkaProperties, and that the broker is up',
    })

  const move: LogInspection['move'] = async (moves) => {
    try {
      const positions = (await Promise.all(topics.map((topic) => positionsAfter(moves, topic)))).flat()
      if (positions.length > 0) await admin.commit(settings.groupId, positions)
    } catch (error) {
      if (!hasType(error, ['UNKNOWN_MEMBER_ID'])) throw failure(error)
      const problem = `the group "${settings.groupId}" has members, so its offsets cannot be set`
      throw new PdpaError('carrier-failed', problem, { hint: 'stop every consumer of the group first' })
    }
  }

  try {
    const clusterId = await admin.connect()
    for (const topic of await Promise.all(settings.topics.map((name) => admin.topic(name)))) {
      if (!topic) continue
      const offsets = new GroupOffsets(admin, settings, clusterId, topic)
      const logs = (await offsets.bounds()).map((bounds, partition) => {
        const name = partitionName({ topic: topic.name, partition })
        return { ...bounds, id: offsets.laneId(partition), sourceId: offsets.id, name }
      })
      topics.push({ offsets, logs })
    }
    return { logs: topics.flatMap(({ logs }) => logs), move, close: () => admin.close() }
  } catch (error) {
    await admin.close()
    throw failure(error)
  }
}
