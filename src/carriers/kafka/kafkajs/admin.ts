// What a cluster knows of topics and groups. kafkajs's own admin answers from a cache, takes the last stable offset
// for the end of a log, and joins a group in order to set its offsets.
import type { Broker, Kafka, PartitionMetadata } from 'kafkajs'
import type { Committed, Partition, Position } from '../driver.ts'
import { hasType } from './errors.ts'
import { kafkajs } from './load.ts'
import { fetchStableOffset, fetchTopicId } from './newer-requests.ts'

const [LATEST, EARLIEST] = [-1, -2]
const [READ_UNCOMMITTED, READ_COMMITTED] = [0, 1]
/** The broker takes such a commit only while the group has no members. */
const FROM_OUTSIDE = { groupGenerationId: -1, memberId: '' }
const OUT_OF_SIGHT = ['UNKNOWN_TOPIC_OR_PARTITION', 'TOPIC_AUTHORIZATION_FAILED']

export interface Topic {
  readonly name: string
  readonly id: string | undefined
  readonly partitions: number
}

export interface Range {
  readonly first: number
  /** The first offset of a transaction that is still open, or else the end. */
  readonly stable: number
  readonly end: number
}

/** The members of kafkajs's classes that its types leave out. */
interface Cluster {
  readonly brokerPool: { readonly metadata: { readonly clusterId: string }; findConnectedBroker(): Promise<Node> }
  retrier<T>(call: () => Promise<T>): Promise<T>
  connect(): Promise<void>
  disconnect(): Promise<void>
  refreshMetadata(): Promise<void>
  findBroker(node: { nodeId: number }): Promise<Node>
}

interface Node extends Broker {
  findGroupCoordinator(request: object): Promise<{ coordinator: { nodeId: number } }>
  describeGroups(request: object): Promise<{ groups: { members: { memberMetadata: Buffer }[] }[] }>
  listOffsets(request: object): Promise<{ responses: { partitions: { partition: number; offset: string }[] }[] }>
}

/** Each answer is fresh from the cluster, and lists are by partition. */
export class Admin {
  readonly #cluster: Cluster

  constructor(client: Kafka, { makesTopics = false } = {}) {
    const key = Object.getOwnPropertySymbols(client).find(({ description }) => description?.endsWith(':createCluster'))
    this.#cluster = Reflect.get(client, key as symbol)({ allowAutoTopicCreation: makesTopics })
  }

  /** Resolves with the cluster's id. */
  async connect(): Promise<string> {
    await this.#cluster.connect()
    await this.#cluster.refreshMetadata()
    return this.#cluster.brokerPool.metadata.clusterId
  }

  close(): Promise<void> {
    return this.#cluster.disconnect()
  }

  /** Undefined if there is no such topic, as far as we may know. */
  topic(name: string): Promise<Topic | undefined> {
    return this.#ask(async (broker) => {
      try {
        return { name, partitions: (await partitionsOf(broker, name)).length, id: await fetchTopicId(broker, name) }
      } catch (error) {
        if (hasType(error, OUT_OF_SIGHT)) return undefined
        throw error
      }
    })
  }

  async ranges(topic: string): Promise<Range[]> {
    // In this order, none of them can have overtaken the next.
    const firsts = await this.#offsets(topic, EARLIEST, READ_UNCOMMITTED)
    const stables = await this.#offsets(topic, LATEST, READ_COMMITTED)
    const ends = await this.ends(topic)
    return firsts.map((first, index) => ({ first, stable: stables[index] ?? first, end: ends[index] ?? first }))
  }

  ends(topic: string): Promise<number[]> {
    return this.#offsets(topic, LATEST, READ_UNCOMMITTED)
  }

  committed(groupId: string, { name, partitions }: Topic): Promise<(Committed | undefined)[]> {
    const all = Array.from({ length: partitions }, (_, partition) => ({ partition, offset: '' }))
    return this.#askCoordinator(groupId, async (coordinator) => {
      const { responses } = await coordinator.offsetFetch({ groupId, topics: [{ topic: name, partitions: all }] })
      const found: (Committed | undefined)[] = all.map(() => undefined)
      for (const { partition, offset, metadata } of responses.flatMap((topic) => topic.partitions) as Fetched[])
        if (Number(offset) >= 0) found[partition] = { offset: Number(offset), metadata: metadata ?? '' }
      return found
    })
  }

  stableOffset(groupId: string, of: Partition): Promise<Committed | undefined> {
    return this.#askCoordinator(groupId, (coordinator) => fetchStableOffset(coordinator, groupId, of))
  }

  /** Fails with UNKNOWN_MEMBER_ID while the group has members. */
  async commit(groupId: string, positions: readonly Position[]): Promise<void> {
    const topics = [...new Set(positions.map(({ topic }) => topic))].map((topic) => ({
      topic,
      partitions: positions.filter((position) => position.topic === topic).map(asOffset),
    }))
    await this.#askCoordinator(groupId, (coordinator) => coordinator.offsetCommit({ groupId, ...FROM_OUTSIDE, topics }))
  }

  /** True if a member of the group may be reading the topic. During a rebalance, members do not say what they read. */
  isReading(groupId: string, topic: string): Promise<boolean> {
    const reads = ({ memberMetadata: said }: { memberMetadata: Buffer }): boolean =>
      said.length === 0 || Boolean(kafkajs.AssignerProtocol.MemberMetadata.decode(said)?.topics.includes(topic))
    return this.#askCoordinator(groupId, async (coordinator) =>
      (await coordinator.describeGroups({ groupIds: [groupId] })).groups.some(({ members }) => members.some(reads)),
    )
  }

  #offsets(topic: string, timestamp: number, isolationLevel: number): Promise<number[]> {
    return this.#ask(async (broker) => {
      const [all, offsets] = [await partitionsOf(broker, topic), [] as number[]]
      const askLeader = async (nodeId: number): Promise<void> => {
        const led = all.filter(({ leader }) => leader === nodeId)
        const partitions = led.map(({ partitionId: partition }) => ({ partition, timestamp }))
        const leader = await this.#cluster.findBroker({ nodeId })
        const { responses } = await leader.listOffsets({ isolationLevel, topics: [{ topic, partitions }] })
        for (const { partition, offset } of responses[0]?.partitions ?? []) offsets[partition] = Number(offset)
      }
      await Promise.all(Array.from(new Set(all.map(({ leader }) => leader)), askLeader))
      return offsets
    })
  }

  #ask<T>(question: (anyBroker: Node) => Promise<T>): Promise<T> {
    return this.#cluster.retrier(async () => question(await this.#cluster.brokerPool.findConnectedBroker()))
  }

  #askCoordinator<T>(groupId: string, question: (coordinator: Node) => Promise<T>): Promise<T> {
    return this.#ask(async (broker) => {
      const { coordinator } = await broker.findGroupCoordinator({ groupId, coordinatorType: 0 })
      return question(await this.#cluster.findBroker(coordinator))
    })
  }
}

type Fetched = { partition: number; offset: string; metadata?: string | null }

/** A position as kafkajs takes it. */
export const asOffset = ({ partition, offset, metadata }: Position): Fetched => ({
  partition,
  offset: String(offset),
  metadata,
})

async function partitionsOf(broker: Broker, topic: string): Promise<PartitionMetadata[]> {
  return (await broker.metadata([topic])).topicMetadata[0]?.partitionMetadata ?? []
}
