import type { OnapConfig, TopicParameters } from '../config/onap-config.ts'
import type { Log } from '../ops/log.ts'
import type { Channel } from './channel.ts'
import type { Format } from './format.ts'
import { TOPICS_2019 } from './format-2019.ts'
import { openKafkaChannel, type Topic } from './kafka-channel.ts'

const NO_PAP: Channel = {
  leadsNowhere: true,
  listen: async (listener) => listener.listening(),
  send: async () => undefined,
  problem: async () => undefined,
  close: async () => undefined,
}

/** The channel that an OnapPfConfig.json describes. */
export async function openOnapChannel({ topicParameterGroup }: OnapConfig, format: Format, log: Log): Promise<Channel> {
  const [[source], [sink]] = [topicParameterGroup.topicSources, topicParameterGroup.topicSinks]
  if ([source, sink].some(({ topicCommInfrastructure }) => topicCommInfrastructure.toUpperCase() === 'NOOP')) {
    log.warn('the PAP topic is NOOP, so no PAP will be heard')
    return NO_PAP
  }
  const nameOf = ({ topic, effectiveTopic = topic }: TopicParameters): string => effectiveTopic
  const given = { source: nameOf(source), sink: nameOf(sink) }
  const today = { source: given.source.toLowerCase(), sink: given.sink.toLowerCase() }
  const names = format !== 'snake_case' ? today : given.source === given.sink ? TOPICS_2019 : given
  return openKafkaChannel(topicOf(source, names.source), topicOf(sink, names.sink), log)
}

function topicOf({ servers, consumerGroup, partitionId, additionalProps = {} }: TopicParameters, topic: string): Topic {
  const properties = Object.entries({ ...(consumerGroup && { 'group.id': consumerGroup }), ...additionalProps })
  // ONAP's configs leave out the port where it is the usual one.
  const withPort = (server: string): string => (/:\d+$/.test(server) ? server : `${server}:9092`)
  return {
    topic,
    servers: servers.flatMap((list) => list.split(/\s*,\s*/)).map(withPort),
    properties,
    key: partitionId,
  }
}
