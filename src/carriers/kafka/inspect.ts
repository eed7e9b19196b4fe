import { PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import type { InspectedLog, LogInspection } from '../carrier.ts'
import { BRIEF_RETRY, createClient, explain, fetchBounds, groupId } from './client.ts'
import { type Partition, partitionName } from './driver.ts'
import { setOffsets } from './kafkajs/coordinator.ts'
import type { KafkaSettings } from './settings.ts'

export async function inspectLogs(settings: KafkaSettings, log: Log): Promise<LogInspection> {
  const client = createClient(settings, log)
  const admin = client.admin({ retry: BRIEF_RETRY })
  const logs: (InspectedLog & Partition)[] = []
  const failure = (cause: unknown): PdpaError =>
    new PdpaError('carrier-failed', explain(settings, cause), {
      cause,
      hint: 'check bootstrapServers and kafkaProperties, and that the broker is up',
    })

  async function move(offsets: ReadonlyMap<string, number>): Promise<void> {
    const moves = logs
      .filter(({ id }) => offsets.has(id))
      .map((log) => ({ ...log, offset: Number(offsets.get(log.id)) }))
    try {
      if (moves.length > 0) await setOffsets(client, settings.groupId, moves)
    } catch (error) {
      if (!(error instanceof Error && 'type' in error && error.type === 'UNKNOWN_MEMBER_ID')) throw failure(error)
      throw new PdpaError(
        'carrier-failed',
        `the group "${settings.groupId}" has members, so its offsets cannot be set`,
        {
          hint: 'stop every consumer of the group first',
        },
      )
    }
  }

  try {
    await admin.connect()
    const [group, existing] = [await groupId(admin, settings), await admin.listTopics()]
    for (const topic of settings.topics.filter((topic) => existing.includes(topic))) {
      for (const [partition, bounds] of [...(await fetchBounds(admin, settings, topic))].sort(([a], [b]) => a - b)) {
        const name = partitionName({ topic, partition })
        logs.push({ ...bounds, id: `${group}/${name}`, name, topic, partition })
      }
    }
    return { logs, move, close: () => admin.disconnect() }
  } catch (error) {
    await admin.disconnect()
    throw failure(error)
  }
}
