import { useEffect, useState, useSyncExternalStore } from 'react'
import { Buffers } from './edit/buffers.ts'
import { Header, TABS } from './header.tsx'
import { useAction, useAddress, useAnswer, useRevision } from './hooks.ts'
import { ask } from './request.ts'
import { Empty, FailureNotice, Loading } from './ui/notices.tsx'
import { Workbench } from './workbench.tsx'

export function App() {
  const { revision, failure } = useRevision()
  const [buffers] = useState(() => new Buffers())
  useSyncExternalStore(buffers.subscribe, buffers.snapshot)
  const listed = useAnswer(() => (revision === undefined ? undefined : ask('list', {})), [revision])
  const [chosen, openPolicy] = useAddress('file')
  const [tabName, setTab] = useAddress('tab')
  const tab = TABS.find(({ id }) => id === tabName)?.id ?? 'see'
  const listing = listed.value
  const file = chosen ?? listing?.policies[0]?.file

  useEffect(() => {
    if (revision !== undefined) void buffers.refresh()
  }, [revision, buffers])
  useEffect(() => {
    // A file that is added later must not take the place of the one that is open.
    if (file && !chosen) openPolicy(file)
    document.title = file ? `${file} · pdpa studio` : 'pdpa studio'
  })
  useEffect(() => {
    const warn = (event: Event): unknown => buffers.unsaved().length > 0 && event.preventDefault()
    addEventListener('beforeunload', warn)
    return () => removeEventListener('beforeunload', warn)
  }, [buffers])

  return (
    <>
      <Header {...{ listing, file, openPolicy, tab, setTab }} />
      <FailureNotice failure={failure ?? listed.failure} />
      {!listing || revision === undefined ? (
        !(failure ?? listed.failure) && <Loading>Opening the folder…</Loading>
      ) : file ? (
        <Workbench key={file} {...{ listing, file, openPolicy, revision, buffers, tab, setTab }} />
      ) : (
        <NoPolicy folder={listing.folder} />
      )}
    </>
  )
}

function NoPolicy({ folder }: { folder: string }) {
  const { run, failure, isBusy } = useAction()
  return (
    <main className="whole">
      <Empty icon="state" title="There is no policy here yet">
        <p>
          The studio looked in <code>{folder}</code> for YAML policies, APEX models and configs. Put one there, or begin
          with a small policy that has tests and events.
        </p>
        <button type="button" className="primary" disabled={isBusy} onClick={() => run(() => ask('scaffold', {}))}>
          Start a policy
        </button>
        <FailureNotice failure={failure} />
      </Empty>
    </main>
  )
}
