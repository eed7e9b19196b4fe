// The short config of an operational policy, from the variables of ONAP's Drools PDP.
import { PdpaError } from '../../errors/errors.ts'
import { GUARD } from '../../loops/guard.ts'
import type { Plan } from '../../loops/plan.ts'
import type { Service } from '../../loops/service.ts'
import type { Draft } from '../../text/document.ts'
import { isJsonObject, parseIfJson } from '../../text/json.ts'
import type { Environment } from '../environment.ts'

const SYSTEMS = {
  AAI: { https: true, context: '' },
  PDP: { https: true, context: 'policy/pdpx/v1/' },
  SO: { https: false, context: '' },
  SDNC: { https: true, context: '' },
}

/** A question is asked again, and its loop waits meanwhile. */
const QUESTION = { timeout: '30s', retry: { attempts: 3 } }
/** A controller may take long to answer, and a request that waited for its turn could outlast its loop. */
const ACTIONS_AT_ONCE = 10_000

/** The config's reader puts each variable in, and tells of those that are not set. */
const variable = (name: string, fallback?: string): string =>
  `\${${name}${fallback === undefined ? '' : `:-${fallback}`}}`

export const isTrue = (value: string | undefined): boolean => value?.toLowerCase() === 'true'

/** Each policy must hear every event, so it cannot be in a group that others share. */
function kafkaProperties(text: string): Draft {
  const given = parseIfJson(text)
  if (isJsonObject(given)) return { ...given, 'group.id': undefined }
  const hint = 'write it like {"security.protocol": "SSL"}'
  throw new PdpaError('bad-input', 'KAFKA_ADDITIONAL_PROPS is no JSON object', { hint })
}

export function configOf(
  plan: Plan,
  services: readonly Service[],
  replyTopics: readonly string[],
  environment: Environment,
): Record<string, Draft> {
  const [brokers, prefix] = [variable('KAFKA_SERVERS'), variable('LOOP_TOPIC_PREFIX', '')]
  const properties = kafkaProperties(environment.KAFKA_ADDITIONAL_PROPS || '{}')
  const kafka = (topic: string, more: object): Draft => ({ brokers, topic, properties, ...more })
  // Groups of their own keep one input's start from rebalancing the others.
  const input = (name: string, topic: string, from: string): Draft =>
    kafka(topic, { group: `${plan.name}.${name}`, from })
  const loginAt = (system: string): Draft =>
    environment[`${system}_USERNAME`]
      ? { user: variable(`${system}_USERNAME`), password: variable(`${system}_PASSWORD`) }
      : undefined

  function http({ system, method, path, headers }: Service): Draft {
    const usual = SYSTEMS[system as keyof typeof SYSTEMS]
    const scheme = isTrue(environment[`${system}_HTTPS`] || `${usual.https}`) ? 'https' : 'http'
    const port = environment[`${system}_PORT`] ? `:${variable(`${system}_PORT`)}` : ''
    const context = (environment[`${system}_CONTEXT_URI`] || usual.context).split('/').filter(Boolean)
    const url = [`${scheme}://${variable(`${system}_HOST`)}${port}`, ...context, path].join('/')
    return { url, method, headers, basic: loginAt(system) }
  }

  const longestMs = Math.max(0, ...plan.operations.map(({ timeoutMs }) => timeoutMs))
  const action = { timeout: `${longestMs}ms`, retry: { attempts: 1 }, concurrency: ACTIONS_AT_ONCE }
  function serviceOf(service: Service): Draft {
    const { system, acts } = service
    const grpc = { host: variable(`${system}_HOST`), port: variable(`${system}_PORT`), basic: loginAt(system) }
    const carrier = system === 'CDS_GRPC' ? { grpc } : { http: http(service) }
    return { ...carrier, body: 'body', ordered: false, ...(acts ? action : QUESTION) }
  }

  const history = {
    events: ['OperationRecord'],
    ordered: false,
    retryActions: true,
    giveUpAfter: '10m',
    onFailure: 'Unrecorded',
  }
  return {
    inputs: {
      dcae: {
        kafka: input('dcae', variable('DCAE_TOPIC', 'dcae_topic'), 'latest'),
        event: { by: 'closedLoopControlName', map: { [plan.id]: 'ControlLoopEvent' }, else: 'skip' },
      },
      // The first reply may come before its input has joined its group.
      ...Object.fromEntries(
        replyTopics.map((topic) => [topic, { kafka: input(topic, prefix + topic, 'earliest'), event: 'Reply' }]),
      ),
    },
    outputs: {
      // With one output for all topics, a request cannot overtake the notifications before it.
      topics: {
        kafka: kafka(`${prefix}{topic}`, { key: 'requestId' }),
        events: ['Notification', 'Message'],
        body: 'body',
      },
      calls: services.length > 0 ? { feedback: true, events: ['Call'] } : undefined,
      history: services.includes(GUARD) ? { http: http({ ...GUARD, path: 'operations' }), ...history } : undefined,
    },
    services: Object.fromEntries(services.map((service) => [service.name, serviceOf(service)])),
  }
}
