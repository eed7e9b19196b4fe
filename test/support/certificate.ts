import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'

/** Writes `cert.pem` and `key.pem`. The certificate is self-signed, and serves as server, client and authority on loopback. */
export function writeCertificate(folder: string, address = '127.0.0.1') {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem'
  const names = `-subj /CN=peer -addext subjectAltName=IP:${address}`
  execFileSync('openssl', `${request} ${names}`.split(' '), { cwd: folder, stdio: 'pipe' })
  const [cert, key] = ['cert.pem', 'key.pem'].map((file) => readFileSync(join(folder, file), 'utf8'))
  return { cert, key }
}
