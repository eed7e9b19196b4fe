import { project } from './cli.ts'
import { counter } from './policies.ts'
import { restHandlers } from './rest.ts'

/** A project that counts the keys that are posted to it. */
export async function counting(env: Record<string, string>, service?: object) {
  const { post, inputs, outputs } = await restHandlers()
  const app = project(counter(), { inputs, outputs, service }, { PDPA_WORKERS: '1', ...env })
  return { ...app, post, count: async (key = 'k') => (await post({ key, n: 0 })).body.count }
}
