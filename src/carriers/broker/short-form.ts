import type { DocumentNode } from '../../text/document.ts'
import { type ShortContext, tlsProperties } from '../short-form.ts'

/** The stores of a section whose `url` has this scheme, with an "s" for TLS. */
export function brokerTls(section: DocumentNode, scheme: string, context: ShortContext): Record<string, string> {
  const [url, tls] = [section.get('url'), section.get('tls')]
  if (!new RegExp(`^${scheme}s?://|^failover:|^\\$\\{`).test(String(url.value)))
    context.refuse(url, `is not an ${scheme} or ${scheme}s URL`, `write it like ${scheme}://localhost`)
  else if (tls.value && String(url.value).includes(`${scheme}://`))
    context.refuse(tls, 'has no effect', `use an ${scheme}s URL`)
  return tlsProperties(tls, context)
}
