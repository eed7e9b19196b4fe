import { PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import type { InspectedLog, LogInspection } from '../carrier.ts'
import { createClient, explain } from './client.ts'
import { partitionName } from './driver.ts'
import { GroupOffsets } from './group-offsets.ts'
import { Admin } from './kafkajs/admin.ts'
import { hasType } from './kafkajs/errors.ts'
import type { KafkaSettings } from './settings.ts'

export async function inspectLogs(settings: KafkaSettings, log: Log): Promise<LogInspection> {
  const admin = new Admin(createClient(settings, log))
  const logs: (InspectedLog & { readonly offsets: GroupOffsets; readonly partition: number })[] = []
  const failure = (cause: unknown): PdpaError =>
    new PdpaError('carrier-failed', explain(settings, cause), {
      cause,
      hint: 'check bootstrapServers and kafkaProperties, and that the broker is up',
    })

  const move: LogInspection['move'] = async (moves) => {
    const positions = logs.flatMap(({ id, offsets, partition }) => {
      const to = moves.get(id)
      return to ? offsets.position(partition, to.offset, to.storedAs) : []
    })
    try {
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
      for (const [partition, bounds] of (await offsets.bounds()).entries()) {
        const name = partitionName({ topic: topic.name, partition })
        logs.push({ ...bounds, id: offsets.laneId(partition), sourceId: offsets.id, name, offsets, partition })
      }
    }
    return { logs, move, close: () => admin.close() }
  } catch (error) {
    await admin.close()
    throw failure(error)
  }
}
