import { formatPosition, type Position, type Report } from '../../errors/diagnostics.ts'
import { defaultUuid } from '../formats/default-key-info.ts'
import { byId, idOf, isNullKey, NAME_PATTERN, VERSION_PATTERN } from '../keys.ts'
import { usesEcmascript } from '../logic-sites.ts'
import type { Key, Model } from '../model.ts'

const UUID_PATTERN = /^[\da-f]{1,8}(-[\da-f]{1,4}){3}-[\da-f]{1,12}$/i

/** Every key must be well formed, unique in the model, and described in its key information. */
export function checkKeys(model: Model, report: Report): void {
  const concepts = [model.schemas, model.events, model.albums, model.tasks, model.policies]
  // A model without albums leaves their container's key null.
  const containers = Object.entries(model.containers)
    .filter(([name, key]) => !(name === 'albums' && isNullKey(key) && model.albums.length === 0))
    .map(([, key]) => key)
  const described = byId(model.keyInfo)
  const seen = new Map<string, Key>()
  // Keys that are made from the model's name have its place, and would repeat its fault.
  const malformed = new Set<Position>()
  const acrossKinds = !usesEcmascript(model)
  const kinds = [[model.key], containers, ...concepts.map((kind) => kind.map(({ key }) => key))]

  for (const [key, kind] of kinds.flatMap((keys) => keys.map((key) => [key, keys] as const))) {
    if (malformed.has(key.at) || !checkForm(key, report)) {
      malformed.add(key.at)
      continue
    }
    const id = idOf(key)
    const first = acrossKinds ? seen.get(id) : kind.slice(0, kind.indexOf(key)).find((other) => idOf(other) === id)
    if (first) {
      const hint = `${acrossKinds ? 'keys are unique even across kinds; ' : ''}the other is at ${formatPosition(first.at)}`
      report.error('duplicate-key', `"${id}" is defined twice`, key.at, hint)
    } else if (!described.has(id) && described.size > 0) {
      const hint = 'add an entry with a UUID to keyInformation.keyInfoMap'
      report.error('no-key-info', `"${id}" has no key information`, key.at, hint)
    }
    seen.set(id, first ?? key)
  }
  checkKeyInfo(model, new Set(kinds.flat().map(idOf)), report)
}

function checkForm(key: Key, report: Report): boolean {
  const refuse = (message: string, hint: string): false => {
    report.error('bad-key', message, key.at, hint)
    return false
  }
  if (isNullKey(key)) return refuse('this key is missing or null', 'give it a name and a version')
  if (/^null/i.test(key.name)) return refuse(`"${key.name}" starts with "null"`, 'APEX reserves such names; rename it')
  if (!NAME_PATTERN.test(key.name))
    return refuse(`"${key.name}" is not a name`, 'use letters, digits, "-", "_" and "."')
  if (!VERSION_PATTERN.test(key.version)) return refuse(`"${key.version}" is not a version`, 'write it like 0.0.1')
  return true
}

function checkKeyInfo(model: Model, defined: ReadonlySet<string>, report: Report): void {
  const owners = new Map<string, string>()
  for (const { key, uuid, description } of model.keyInfo) {
    const id = idOf(key)
    const owner = owners.get(uuid.toLowerCase())
    if (!defined.has(id)) {
      report.warning('unused-key-info', `key information for "${id}", which is not in the model`, key.at, 'remove it')
    }
    if (description.trim() === '') report.note('no-description', `"${id}" has no description`, key.at)
    if (/^[0-]*$/.test(uuid)) {
      report.warning('zero-uuid', `the UUID of "${id}" is missing or zero`, key.at, 'give it a random UUID')
    } else if (!UUID_PATTERN.test(uuid)) {
      report.error('bad-uuid', `"${uuid}" is not a UUID`, key.at, 'write 8-4-4-4-12 hexadecimal digits')
    } else if (owner && uuid === defaultUuid(key, description)) {
      // A UUID that nobody gave comes from a 32-bit hash, which "Aa" and "BB" share.
      const message = `the UUID that is derived for "${id}" is that of "${owner}", which APEX would refuse`
      report.warning('duplicate-uuid', message, key.at, 'give it a random UUID')
    } else if (owner) {
      report.error('duplicate-uuid', `"${id}" has the same UUID as "${owner}"`, key.at, 'give it a random UUID')
    }
    owners.set(uuid.toLowerCase(), owner ?? id)
  }
}
