import { PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import type { InspectedLog, LogInspection } from '../carrier.ts'
import { BRIEF_RETRY, createClient, explain, fetchBounds, groupId } from './client.ts'
import { type Partition, partitionName } from './driver.ts'
import type { KafkaSettings } from './settings.ts'

export async function inspectLogs(settings: KafkaSettings, log: Log): Promise<LogInspection> {
  const admin = createClient(settings, log).admin({ retry: BRIEF_RETRY })
  const logs: (InspectedLog & Partition)[] = []
  const failure = (cause: unknown, hint: string): PdpaError =>
    new PdpaError('carrier-failed', explain(settings, cause), { cause, hint })

  // kafkajs takes some seconds for each call, so a topic's partitions go together.
  async function move(offsets: ReadonlyMap<string, number>): Promise<void> {
    for (const topic of settings.topics) {
      const partitions = logs
        .filter((log) => log.topic === topic && offsets.has(log.id))
        .map(({ id, partition }) => ({ partition, offset: String(offsets.get(id)) }))
      try {
        if (partitions.length > 0) await admin.setOffsets({ groupId: settings.groupId, topic, partitions })
      } catch (error) {
        throw failure(error, `stop every consumer of the group "${settings.groupId}" first`)
      }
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
    throw failure(error, 'check bootstrapServers and kafkaProperties, and that the broker is up')
  }
}
