// What may be said of text that can hold a secret. The first rule is not to quote such text at all.

const HIDDEN = '…'
const SECRET_HEADER =
  /authorization|cookie|secret|passw|credential|api[-_]?key|^token$|(?:auth|access|api|bearer|id|private|refresh|security|session)[-_]?token/i

/** A setting's value, if it is a plain word. Anything else may be a URL or a login in the wrong place. */
export function quotedIfPlain(value: unknown): string {
  return /^[\w.,+ -]*$/.test(String(value)) ? `"${value}"` : 'what it is now'
}

/** A name with more behind it may be a whole line of a properties file, secret and all. */
export function bareName(name: string): string {
  return name.replace(/[=:].*|\s.*[=:].*/s, HIDDEN)
}

/** A URL without its user and query. A password can hold any mark, so all before the last "@" goes. */
export function publicUrl(url: string): string {
  return url.replace(/(?<=:\/\/).*@/s, `${HIDDEN}@`).replace(/(?<=:\/\/[^?]*\?).*/s, HIDDEN)
}

/** For what a peer says, which may repeat what we sent it. */
export function withoutSecrets(text: string, secrets: readonly (string | undefined)[]): string {
  return secrets.reduce<string>((rest, secret) => (secret ? rest.replaceAll(secret, HIDDEN) : rest), text)
}

export interface KeptHeaders {
  readonly headers?: Readonly<Record<string, string>> | undefined
  /** The names of the headers that were left out, because they may hold secrets. */
  readonly withheldHeaders?: readonly string[] | undefined
}

/** For records that last long and have many readers. By the time one is used, a credential is mostly out of date. */
export function keptHeaders(headers: KeptHeaders['headers']): KeptHeaders {
  const withheldHeaders = Object.keys(headers ?? {}).filter((name) => SECRET_HEADER.test(name))
  if (!headers || withheldHeaders.length === 0) return { headers }
  const kept = Object.entries(headers).filter(([name]) => !SECRET_HEADER.test(name))
  return { headers: Object.fromEntries(kept), withheldHeaders }
}
