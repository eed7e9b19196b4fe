// Reads every page of a database, and tries a write that it does not keep. LMDB maps its file into memory and
// trusts it, so a damaged file ends the process that touches it. This is that process.
import { ABORT, open } from 'lmdb'

try {
  const db = open({ ...JSON.parse(process.argv[2]), encoding: 'binary' })
  // A process of another container is reading under our pid. The next try has another.
  if (new RegExp(`^ *${process.pid} `, 'm').test(db.readerList())) process.exit(75)
  const transaction = db.useReadTransaction()
  const { entryCount } = db.getStats()
  let found = 0
  for (const _ of db.getRange({ transaction })) found++
  transaction.done()
  if (found !== entryCount) throw new Error(`MDB_CORRUPTED: it has ${found} of its ${entryCount} entries`)

  // Only a write looks at the list of free pages.
  db.transactionSync(() => {
    db.putSync(Buffer.from('trial'), Buffer.alloc(0))
    return ABORT
  })
  await db.close()
} catch (error) {
  process.stdout.write(error.message)
  process.exitCode = 1
}
