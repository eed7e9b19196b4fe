// Finds the passwords that are written into a policy.
import { isJsonObject, type Json, parseJson } from '../text/json.ts'
import { writeJson } from '../values/json-values.ts'

/** It reads as a variable, so a policy that is deployed with it fails, and does not run with a password that all know. */
// biome-ignore lint/suspicious/noTemplateCurlyInString: This is a config's way to write a variable.
export const WITHHELD = '${WITHHELD}'

const WORDS =
  'passw(?:or)?d|passphrase|secret|token|bearer|credentials?|authorization|cookie|(?:api|access|private)[-_]?key'
const SECRET_NAME = new RegExp(`(?:${WORDS}|pwd|jaas\\.config|user\\.?info)$`, 'i')
const PLAIN_HEADER = /^(?:content-type|accept(?:-\w+)?|user-agent)$/i
/** The sections of a short config that have headers by name. */
const REQUESTS = ['http', 'poll']
/** The members that hold the value of what their object, or its `key` or `name`, names. */
const VALUES = ['value', 'default', 'defaultValue', 'default_value']
/** Each has two groups, what leads up to a secret and the secret. All repetition is bounded, since texts can be long. */
const IN_TEXT = [
  /(:\/\/(?:[^\s"'/:@]{0,200}:)?)([^\s"'/]{1,2000})(?=@)/g,
  new RegExp(`([?&][\\w.-]{0,50}(?:${WORDS}|key|sig|signature|auth)=)([^\\s"'&#]{1,4000})`, 'gi'),
  new RegExp(`((?:${WORDS})["']?\\s{0,9}[:=]\\s{0,9}["'])([^"'\\n]{1,4000})`, 'gi'),
  /(PRIVATE KEY-----)([^-]{1,20000})/g,
]

/** A variable is filled in by the worker, and is no secret here unless it has a default. */
const isLiteral = (text: string): boolean => text !== '' && !/(?<!\$)\$\{\w+\}/.test(text)

/** A copy in which each is `WITHHELD`. `name` is what the value goes by. */
export function withoutPasswords(value: Json, name = ''): Json {
  if (Array.isArray(value)) return value.map((item) => inList(item, name))
  if (isJsonObject(value)) {
    const { headers, ...rest } = value
    if (REQUESTS.includes(name) && isJsonObject(headers)) {
      const pairs = Object.entries(headers).map((pair) => inList(pair, 'headers') as [string, Json])
      return { ...value, ...Object(withoutPasswords(rest, name)), headers: Object.fromEntries(pairs) }
    }
    const label = [value.key, value.name].find((it) => typeof it === 'string') ?? name
    const members = Object.entries(value)
    return Object.fromEntries(
      members.map(([key, it]) => [key, withoutPasswords(it, VALUES.includes(key) ? label : key)]),
    )
  }
  if (value === null || value === undefined || typeof value === 'boolean') return value
  if (SECRET_NAME.test(name) && isLiteral(String(value))) return WITHHELD
  return typeof value === 'string' ? inText(value) : value
}

/** Headers and Java's properties are lists of pairs. A header of any name may be a credential. */
function inList(item: Json, list: string): Json {
  if (!Array.isArray(item) || item.length !== 2 || typeof item[0] !== 'string') return withoutPasswords(item, list)
  const [name, value = null] = item
  const isCredential = /headers$/i.test(list) && !PLAIN_HEADER.test(name)
  return [inText(name), withoutPasswords(value, isCredential ? 'credential' : name)]
}

function inText(text: string): string {
  const document = documentIn(text)
  if (document !== undefined) return holdsPasswords(document) ? writeJson(withoutPasswords(document)) : text
  const hide = (whole: string, lead: string, secret: string): string => (isLiteral(secret) ? lead + WITHHELD : whole)
  return IN_TEXT.reduce((rest, pattern) => rest.replace(pattern, hide), text)
}

/** A config or a model may come as the text of its JSON. */
function documentIn(text: string): Json | undefined {
  try {
    return /^\s*\{/.test(text) ? parseJson(text) : undefined
  } catch {
    return undefined
  }
}

export const holdsPasswords = (value: Json): boolean => writeJson(withoutPasswords(value)) !== writeJson(value)
