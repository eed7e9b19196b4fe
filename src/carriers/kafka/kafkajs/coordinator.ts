// Requests to a group's coordinator that kafkajs's own interface lacks, or makes slowly.
import type { Broker, Cluster, Kafka } from 'kafkajs'
import type { Partition } from '../driver.ts'

/** Uses a connection of its own. */
export async function withCoordinator<T>(
  client: Kafka,
  groupId: string,
  ask: (coordinator: Broker) => Promise<T>,
): Promise<T> {
  const key = Object.getOwnPropertySymbols(client).find(({ description }) => description?.endsWith(':createCluster'))
  const cluster: Cluster = Reflect.get(client, key as symbol)({ allowAutoTopicCreation: false })
  try {
    await cluster.connect()
    await cluster.refreshMetadata()
    return await ask(await cluster.findGroupCoordinator({ groupId }))
  } finally {
    await cluster.disconnect()
  }
}

/** The broker takes such a commit only while the group has no members. */
const FROM_OUTSIDE = { groupGenerationId: -1, memberId: '' }

/** kafkajs's `setOffsets` joins the group and waits for a fetch, which takes some seconds for each topic. */
export async function setOffsets(
  client: Kafka,
  groupId: string,
  moves: readonly (Partition & { readonly offset: number })[],
): Promise<void> {
  const topics = [...new Set(moves.map(({ topic }) => topic))].map((topic) => ({
    topic,
    partitions: moves
      .filter((move) => move.topic === topic)
      .map(({ partition, offset }) => ({ partition, offset: String(offset) })),
  }))
  await withCoordinator(client, groupId, (coordinator) =>
    coordinator.offsetCommit({ groupId, ...FROM_OUTSIDE, topics }),
  )
}
