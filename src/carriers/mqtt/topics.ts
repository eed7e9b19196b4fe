// MQTT's topics and filters.
export interface MqttParameters {
  readonly url: string
  readonly topic: string | string[]
  readonly clientId?: string
  readonly retain?: boolean
  readonly userName?: string
  readonly password?: string
}

export const TAG = /(?<!\$)\{([^{}]+)\}/g
/** With this prefix, a broker deals a filter's messages out among the clients of a group. */
export const SHARED = /^\$share\/[^/]+\//

const MAX_TEXT_BYTES = 65_535
/** A broker hangs up on text with one of these. */
const FORBIDDEN = /[\p{Cc}\p{Noncharacter_Code_Point}]/u

export const isSendable = (text: string): boolean => !FORBIDDEN.test(text) && Buffer.byteLength(text) <= MAX_TEXT_BYTES

export const topicsOf = ({ topic }: MqttParameters): string[] => [topic].flat()

export const isFilter = (filter: string): boolean =>
  filter
    .split('/')
    .every((level, at, all) => !/[+#]/.test(level) || level === '+' || (level === '#' && at === all.length - 1))

export function matches(filter: string, topic: string): boolean {
  const [wanted, levels] = [filter.replace(SHARED, '').split('/'), topic.split('/')]
  if (wanted.at(-1) === '#') levels.length = Math.min(levels.length, --wanted.length)
  return wanted.length === levels.length && wanted.every((level, at) => level === '+' || level === levels[at])
}

/** A tag's value stays within its level, so that an event cannot choose another part of the tree. */
export function topicFor(
  template: string,
  values: Readonly<Record<string, string>> = {},
): { readonly topic: string } | { readonly problem: string } {
  let problem: string | undefined
  const topic = template.replace(TAG, (_tag, name: string) => {
    const value = Object.hasOwn(values, name) ? values[name] : undefined
    if (!value) problem = `the topic needs a value for {${name}}`
    else if (/[/+#]|^\$/.test(value)) problem = `the topic's {${name}} cannot hold "/", "+" or "#", or start with "$"`
    return value ?? ''
  })
  if (!isSendable(topic)) problem = 'the topic is too long, or has a control character'
  return problem === undefined ? { topic } : { problem }
}
