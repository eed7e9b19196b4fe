import { checkLogin } from '../broker/check-login.ts'
import type { CarrierDeclaration, Rule } from '../declaration.ts'
import { isFilter, isSendable, type MqttParameters, SHARED, TAG, topicsOf } from './topics.ts'

/** With a suffix, a sandbox's topic would still match production's `alarms/+` and `alarms/#`. */
const SANDBOX_PREFIX = 'test/'

const check: Rule = (use, node, all, report) => {
  const parameters = use.carrier.parameters as unknown as MqttParameters
  const [{ url, clientId }, topics] = [parameters, topicsOf(parameters)]
  const refuse = (name: string, problem: string, hint: string): void =>
    report.error('bad-setting', `"${name}" ${problem}`, node.get(name).at, hint)
  checkLogin(node.get('userName'), node.get('password'), report)
  const parsed = URL.parse(url)
  // The URL is logged, and the library would take a client id from its query, even for an output or a dry run.
  const hasMore = parsed?.username || parsed?.password || parsed?.search
  // A control plane leaves variables as they are.
  if (!url.includes('${') && (!parsed?.hostname || hasMore || !/^mqtts?:$/.test(parsed.protocol)))
    refuse('url', "is not a broker's address", 'write it like mqtt://host:1883 or mqtts://host, with no login or query')
  if (!topics.every(isSendable)) refuse('topic', 'is too long, or has a control character', 'give another')
  if (use.side === 'output') {
    if (topics.length > 1 || /[+#]/.test(String(topics)))
      refuse('topic', 'is not one topic', 'give one, without + or #')
    if (clientId !== undefined) refuse('clientId', 'is only for an input', 'remove it')
    return
  }
  if (parameters.retain !== undefined) refuse('retain', 'is only for an output', 'remove it')
  if (!topics.every(isFilter)) refuse('topic', 'is not a filter', '+ stands for a whole level, and # for all the last')
  if (clientId === undefined && topics.some((topic) => SHARED.test(topic)))
    refuse('topic', 'is shared, so each replica needs a session', 'give each a "clientId" that it keeps')
  const first = all.find(({ carrier }) => carrier.parameters.clientId === clientId && carrier.parameters.url === url)
  if (clientId !== undefined && first !== use) refuse('clientId', `is also that of "${first?.name}"`, 'give another')
}

export const MQTT: CarrierDeclaration = {
  load: async () => (await import('./mqtt.ts')).mqtt,
  check,
  traits(parameters, side) {
    const topics = topicsOf(parameters as unknown as MqttParameters)
    const sandbox = () => ({ topic: SANDBOX_PREFIX + topics[0] })
    // A dry run has a session of its own. In a group it would still be dealt production's messages.
    if (side === 'input')
      return { sandbox, shadow: () => ({ topic: topics.map((topic) => topic.replace(SHARED, '')) }) }
    const tags = Array.from(String(topics).matchAll(TAG), ([, name = '']) => name)
    return { sandbox, tags, addressProperties: () => tags }
  },
}
