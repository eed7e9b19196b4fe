import type { Api } from '../api.ts'

const TOKEN = new URLSearchParams(location.search).get('token')

export class Failure extends Error {
  readonly hint: string | undefined

  constructor(message: string, hint?: string) {
    super(message)
    this.hint = hint
  }
}

async function post<T>(path: string, body: string | File): Promise<T> {
  const headers = { authorization: `Bearer ${TOKEN}` }
  const response = await fetch(`/api/${path}`, { method: 'POST', headers, body }).catch(() => undefined)
  if (!response || response.status === 401)
    throw new Failure('The studio has stopped', 'run "pdpa studio" again, and open the address that it prints')
  const answer = await response.json()
  if (!response.ok) throw new Failure(answer.message, answer.hint)
  return answer
}

export const ask = <Name extends keyof Api>(name: Name, given: Parameters<Api[Name]>[0]): ReturnType<Api[Name]> =>
  post(name, JSON.stringify(given)) as ReturnType<Api[Name]>

export const sendLog = (file: File): Promise<null> => post(`takeLog?name=${encodeURIComponent(file.name)}`, file)

/** Files go as their bytes, so that the server decodes them as any command would. */
export function base64Of(blob: Blob): Promise<string> {
  const reader = new FileReader()
  return new Promise((resolve, reject) => {
    reader.onload = () => resolve(String(reader.result).replace(/^[^,]*,?/, ''))
    reader.onerror = () => reject(new Failure('that cannot be read', 'give a file, and not a folder'))
    reader.readAsDataURL(blob)
  })
}
