// The places in a request's URL and headers that stand for execution properties.
export const URL_TAG = /\{([^{}]+)\}/g
/** Narrower than in a URL, since a header may hold JSON. */
export const HEADER_TAG = /\{([A-Za-z_][\w.-]*)\}/g

const CREDENTIAL = /auth|cred|jwt|passw|pwd|secret|session|token|api.?key/i
/** Tokens are often sent in a query, under short names such as these. */
const CREDENTIAL_PARAMETER = /^[^=]*(?:code|key|pass|sig|ticket)/i

interface Template {
  readonly url?: string
  readonly httpHeaders?: readonly (readonly [string, string])[] | null
}

const tagsIn = (text: string, tag: RegExp): string[] => Array.from(text.matchAll(tag), ([, name = '']) => name)

export function allTags({ url = '', httpHeaders }: Template): string[] {
  return [...tagsIn(url, URL_TAG), ...(httpHeaders ?? []).flatMap(([, value]) => tagsIn(value, HEADER_TAG))]
}

/** The properties that say where a request goes, and not who makes it. A dead letter needs them to be sent again. */
export function addressTags({ url = '', httpHeaders }: Template, isPublic: (header: string) => boolean): string[] {
  const [path = '', query = ''] = url.split(/\?(.*)/s)
  return [
    ...tagsIn(path, URL_TAG).filter((name) => !CREDENTIAL.test(name)),
    ...query
      .split('&')
      .flatMap((parameter) =>
        CREDENTIAL.test(parameter) || CREDENTIAL_PARAMETER.test(parameter) ? [] : tagsIn(parameter, URL_TAG),
      ),
    ...(httpHeaders ?? []).flatMap(([name, value]) => (isPublic(name) ? tagsIn(value, HEADER_TAG) : [])),
  ]
}
