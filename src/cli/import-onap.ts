import { type Client, type ClientOptions, createClient } from '../control/client/client.ts'
import { copyInstallation } from '../control/client/copy.ts'
import { PdpaError } from '../errors/errors.ts'
import { print } from './print.ts'

interface ImportOptions extends ClientOptions {
  readonly api: string
  readonly pap?: string
}

export async function importOnap(options: ImportOptions): Promise<void> {
  const onap = (flag: string, url: string): Client =>
    createClient({ ...options, url: url.replace(/\/policy\/(api|pap)\/v1\/?$/, '') }, process.env, {
      flag,
      variables: 'PDPA_ONAP',
    })
  const [api, pap] = [onap('--api', options.api), options.pap === undefined ? undefined : onap('--pap', options.pap)]
  const { counts, refusals } = await copyInstallation(api, pap, createClient(options, process.env))
  await print([...counts].map(([kind, count]) => `${kind.replace(/y$/, 'ie')}s: ${count}`))
  if (refusals.length === 0) return
  const hint = 'the rest is across; it is safe to run this again'
  throw new PdpaError('bad-input', [`${refusals.length} could not be brought across`, ...refusals].join('\n  '), {
    hint,
  })
}
