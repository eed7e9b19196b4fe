import type { Failure } from '../request.ts'
import { useStudio } from '../studio.ts'
import { FailureNotice, Notice } from './notices.tsx'

/** Says why the policy cannot be run, or that what is run is not what the editor shows. */
export function RunFailure({ failure }: { failure?: Failure | undefined }) {
  const { problems, show, buffers } = useStudio()
  const [error, [unsaved]] = [problems.find(({ severity }) => severity === 'error'), buffers.unsaved()]
  const at = failure && error ? error.at : unsaved && { file: unsaved, line: 0, column: 1 }
  const button = at && (
    <button type="button" onClick={() => show({ at })}>
      Show
    </button>
  )
  if (failure && error)
    return (
      <Notice tone="error" actions={button}>
        The policy cannot run until its errors are mended.
      </Notice>
    )
  if (failure || !unsaved) return <FailureNotice failure={failure} />
  return (
    <Notice tone="warning" actions={button}>
      This runs the saved files, and {unsaved} has edits that are not saved.
    </Notice>
  )
}
