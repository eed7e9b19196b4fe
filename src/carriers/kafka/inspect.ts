import { messageOf, PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import type { InspectedLog, LogInspection } from '../carrier.ts'
import { BRIEF_RETRY, createClient, fetchBounds, groupId, partitionName } from './client.ts'
import type { KafkaSettings } from './settings.ts'

export async function inspectLogs(settings: KafkaSettings, log: Log): Promise<LogInspection> {
  const admin = createClient(settings, log).admin({ retry: BRIEF_RETRY })
  const failure = (cause: unknown, hint: string): PdpaError =>
    new PdpaError('carrier-failed', `Kafka at ${settings.brokers}: ${messageOf(cause)}`, { cause, hint })

  async function move(topic: string, partition: number, offset: number): Promise<void> {
    try {
      await admin.setOffsets({ groupId: settings.groupId, topic, partitions: [{ partition, offset: String(offset) }] })
    } catch (error) {
      throw failure(error, `stop every consumer of the group "${settings.groupId}" first`)
    }
  }

  try {
    await admin.connect()
    const [group, existing] = [await groupId(admin, settings), await admin.listTopics()]
    const logs: InspectedLog[] = []
    for (const topic of settings.topics.filter((topic) => existing.includes(topic))) {
      for (const [partition, bounds] of [...(await fetchBounds(admin, settings, topic))].sort(([a], [b]) => a - b)) {
        const name = partitionName(topic, partition)
        logs.push({ ...bounds, id: `${group}/${name}`, name, move: (offset) => move(topic, partition, offset) })
      }
    }
    return { logs, close: () => admin.disconnect() }
  } catch (error) {
    await admin.disconnect()
    throw failure(error, 'check bootstrapServers, and that the broker is up')
  }
}
