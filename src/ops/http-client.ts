import { type Agent, type Dispatcher, EnvHttpProxyAgent } from 'undici'
import { PdpaError } from '../errors/errors.ts'

/** A variable may be spelt in either case. An empty one is not set. */
const variable = (name: string): string => process.env[name.toLowerCase()] || process.env[name] || ''

function proxyIn(name: string): string {
  const given = variable(name)
  // Other tools take a proxy without its scheme too.
  const url = given && !given.includes('://') ? `http://${given}` : given
  if (!url || (URL.canParse(url) && /^https?:/i.test(url))) return url
  throw new PdpaError('bad-input', `${name} is not an http or https URL`, { hint: 'write it like http://proxy:3128' })
}

/** Connects directly, or through the proxy that the environment names for the URL. */
export function createHttpClient(options: Agent.Options): Dispatcher {
  const proxies = {
    httpProxy: proxyIn('HTTP_PROXY'),
    httpsProxy: proxyIn('HTTPS_PROXY'),
    noProxy: variable('NO_PROXY'),
  }
  // Most proxies allow tunnels only to the port of https.
  return new EnvHttpProxyAgent({ ...options, ...proxies, proxyTunnel: false })
}
