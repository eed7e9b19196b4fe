// Finds the policies and decision logs in a folder. It goes by their looks, so that a broken file is offered too.
import { closeSync, type Dirent, openSync, readdirSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { constants, gunzipSync } from 'node:zlib'
import { markedEncoding } from '../text/encoding.ts'
import type { Format, Listing, LogSource } from './api.ts'

const MAX_ENTRIES = 20_000
const MAX_HEAD_BYTES = 2 ** 18
const SKIPPED = /^(\.|node_modules$|target$)/
const MODEL_FILE = /(?<!\.test|\.schema)\.(ya?ml|json|xml|apex)$/
const LOG_FILE = /\.(jsonl?|ndjson|log)(\.\d+)?(\.gz)?$/

const LOOKS: readonly [Format, RegExp][] = [
  ['loop', /\btype"?: *["']?onap\.policies\.controlloop\.operational\./],
  ['yaml', /^(?!.*^key:)(?=.*^events:)(?=.*^(?:states|policies):)/msy],
  ['apex', /\b(?:apexPolicyModel|keyInformation|policyMap|eventMap)\b/],
  ['config', /^policy:|\b(?:policy_type_impl|policyModelFileName)\b/m],
]

export function formatOf(file: string, text: string): Format | undefined {
  if (!MODEL_FILE.test(file)) return undefined
  if (file.endsWith('.apex')) return 'apex'
  return LOOKS.find(([, look]) => text.search(look) >= 0)?.[0]
}

/** Empty for a file that cannot be read. */
function headOf(path: string): string {
  try {
    const [descriptor, buffer] = [openSync(path, 'r'), Buffer.allocUnsafe(MAX_HEAD_BYTES)]
    const bytes = buffer.subarray(0, readSync(descriptor, buffer))
    closeSync(descriptor)
    const isZipped = path.endsWith('.gz')
    return new TextDecoder(markedEncoding(bytes)).decode(
      isZipped ? gunzipSync(bytes.subarray(0, 4096), { finishFlush: constants.Z_SYNC_FLUSH }) : bytes,
    )
  } catch {
    return ''
  }
}

/** Nearer files come first, and links are not followed. `onFolder` hears of the folders that have a policy. */
export function listFolder(root: string, onFolder: (path: string) => void): Omit<Listing, 'folder'> {
  const [policies, logs] = [[] as Listing['policies'][number][], [] as LogSource[]]
  const folders = ['']
  let entries = 0
  for (const folder of folders) {
    for (const entry of entriesOf(join(root, folder))) {
      const file = folder + entry.name
      if (entries++ > MAX_ENTRIES || SKIPPED.test(entry.name)) continue
      if (entry.isDirectory()) folders.push(`${file}/`)
      if (!entry.isFile() || !(MODEL_FILE.test(file) || LOG_FILE.test(file))) continue
      const head = headOf(join(root, file))
      const isLog = /^\{\s*"format":\s*\d+,.*"seed":/m.test(head)
      const format = isLog ? undefined : formatOf(file, head)
      if (isLog || (format && /\bdecision(?:File|Output)\b/.test(head))) logs.push({ file, isConfig: !isLog })
      if (!format) continue
      policies.push({ file, format })
      onFolder(join(root, folder))
    }
  }
  const isConfig = ({ format }: { format: Format }): number => Number(format === 'config')
  return { policies: policies.sort((a, b) => isConfig(a) - isConfig(b)), logs }
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch {
    return []
  }
}
