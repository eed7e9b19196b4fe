import { checkLogin } from '../broker/check-login.ts'
import type { CarrierDeclaration, Rule } from '../declaration.ts'
import { destinationOf, type JmsParameters, urlsIn } from './parameters.ts'

const USE_AMQP = 'give the address at which the broker speaks AMQP 1.0, such as amqp://host:5672'
/** Artemis, which JBoss embeds, takes AMQP on the port of its own protocol. At another provider's, `tcp:` means something else. */
const ARTEMIS = /artemis|jboss|wildfly|qpid|^org\.onap\./i
/** To go without one of these would change who we are or whom we trust. */
const SECURITY_OPTION = /[?&;]([\w.]*(?:store|password|user|trustAll|verifyHost|sasl)[\w.]*)=/i

const check: Rule = ({ side, carrier }, node, _all, report) => {
  const { providerUrl, initialContextFactory, objectMessageSending } = carrier.parameters as unknown as JmsParameters
  const { at } = node.get('providerUrl')
  checkLogin(node.get('securityPrincipal'), node.get('securityCredentials'), report)
  const option = SECURITY_OPTION.exec(providerUrl)?.[1]
  if (option)
    report.error('bad-setting', `the URL's option ${option} has no effect`, at, 'give logins and stores as settings')
  // A control plane leaves variables as they are.
  for (const url of providerUrl.includes('${') ? [] : urlsIn(providerUrl)) {
    const isForeign = url?.protocol === 'tcp:' && !ARTEMIS.test(initialContextFactory ?? 'artemis')
    if (!url?.hostname) report.error('bad-setting', "the broker's URL has no scheme and host", at, USE_AMQP)
    else if (isForeign || !['amqp:', 'amqps:', 'tcp:'].includes(url.protocol)) {
      const provider = isForeign ? initialContextFactory : `at ${url.protocol}//${url.host}`
      report.error('unsupported-carrier', `the JMS provider ${provider} needs its own Java client`, at, USE_AMQP)
    } else if (url.username || url.password)
      report.error('bad-setting', "the broker's URL holds a login", at, 'give that as settings')
  }
  if (side === 'input' || objectMessageSending === false) return
  const hint = 'set "objectMessageSending": false, and have the receivers read a TextMessage'
  if (objectMessageSending)
    report.error('unsupported-carrier', 'JMS object messages need Java', node.get('objectMessageSending').at, hint)
  else report.warning('unused-setting', 'text messages are sent, where APEX would send Java objects', node.at, hint)
}

export const JMS: CarrierDeclaration = {
  load: async () => (await import('./amqp.ts')).amqp,
  check,
  traits(parameters, side) {
    const { kind, address } = destinationOf(parameters as unknown as JmsParameters, side)
    const name = kind === 'queue' ? 'producerQueue' : 'producerTopic'
    const sandbox = (suffix: string) => ({ [name]: address + suffix })
    if (side === 'output') return { sandbox }
    // Whoever reads a queue takes its messages away. A topic gives a dry run copies, since that subscribes by itself.
    return kind === 'queue' ? {} : { sandbox, shadow: () => ({}) }
  },
}
