// What may be said of text that can hold a secret. The first rule is not to quote such text at all.

const HIDDEN = '…'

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
