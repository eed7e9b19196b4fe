// Dead letters and decisions last long and have many readers. Any header or property may be a credential, so they
// hold only those that are listed, and the names of the rest.

/** The names to keep besides the usual headers, in any case. A name may end in `*`. */
export interface KeptNames {
  readonly headers: readonly string[]
  readonly properties: readonly string[]
}

const USUAL_NAMES: KeptNames = { headers: [], properties: [] }

/** Without their punctuation and any `x-`, since senders spell them in many ways. */
const USUAL_HEADERS = new RegExp(
  `^(?:${[
    'accept(?:charset|encoding|language)?|content(?:encoding|language|length|type)|transferencoding',
    'cachecontrol|connection|date|expect|host|origin|secfetch(?:dest|mode|site|user)|useragent',
    'forwarded(?:for|host|port|proto)?',
    'trace(?:id|parent|state)?|spanid|b3(?:flags|parentspanid|sampled|spanid|traceid)?',
    '(?:onap|ecomp)?(?:correlation|invocation|request|transaction)id|idempotencykey',
    '(?:event|message)?(?:id|name|source|time|timestamp|type|version)|tenant(?:id)?|typeid',
    'ce(?:datacontenttype|dataschema|id|source|specversion|subject|time|type)',
    '(?:key|value)schemaid|pdpa(?:id|mode)',
  ].join('|')})$`,
)

function isAmong(name: string, patterns: readonly string[]): boolean {
  const given = name.toLowerCase()
  return patterns.some((pattern) =>
    pattern.endsWith('*') ? given.startsWith(pattern.slice(0, -1).toLowerCase()) : given === pattern.toLowerCase(),
  )
}

export const isKeptHeader = (name: string, listed: readonly string[]): boolean =>
  USUAL_HEADERS.test(name.toLowerCase().replace(/^x-|[-_.]/g, '')) || isAmong(name, listed)

type Members<Value> = Readonly<Record<string, Value>> | undefined

function sift<Value>(members: Members<Value>, isKept: (name: string) => boolean): [Members<Value>, string[]?] {
  const withheld = Object.keys(members ?? {}).filter((name) => !isKept(name))
  if (!members || withheld.length === 0) return [members]
  return [Object.fromEntries(Object.entries(members).filter(([name]) => isKept(name))), withheld]
}

export interface KeptHeaders<Value = string> {
  readonly headers?: Members<Value>
  readonly withheldHeaders?: readonly string[] | undefined
}

export interface KeptProperties {
  readonly properties?: Members<string>
  readonly withheldProperties?: readonly string[] | undefined
}

export function keptHeaders<Value>(all: Members<Value>, kept = USUAL_NAMES): KeptHeaders<Value> {
  const [headers, withheldHeaders] = sift(all, (name) => isKeptHeader(name, kept.headers))
  return { headers, withheldHeaders }
}

export function keptProperties(all: Members<string>, kept = USUAL_NAMES): KeptProperties {
  const [properties, withheldProperties] = sift(all, (name) => isAmong(name, kept.properties))
  return { properties, withheldProperties }
}

/** What a letter or a decision lacks, for people to read. */
export function withheldParts({
  withheldHeaders = [],
  withheldProperties = [],
}: Pick<KeptHeaders & KeptProperties, 'withheldHeaders' | 'withheldProperties'>): string[] {
  return [
    ...withheldHeaders.map((name) => `header ${JSON.stringify(name)}`),
    ...withheldProperties.map((name) => `property ${JSON.stringify(name)}`),
  ]
}
