import type { CompletionSource } from '@codemirror/autocomplete'
import { indentWithTab } from '@codemirror/commands'
import { lintGutter, type Diagnostic as Mark, setDiagnostics } from '@codemirror/lint'
import { EditorState, StateEffect, StateField, type Text } from '@codemirror/state'
import { Decoration, EditorView, keymap } from '@codemirror/view'
import { basicSetup } from 'codemirror'
import { useEffect, useEffectEvent, useRef } from 'react'
import type { Diagnostic, Position } from '../../../errors/diagnostics.ts'
import type { ModelView } from '../../api.ts'
import { complete } from './completion.ts'
import { languageOf } from './language.ts'

interface Props {
  readonly file: string
  readonly text: string
  /** Without it, the text cannot be changed. */
  readonly onType: ((text: string) => void) | undefined
  readonly model: ModelView | undefined
  readonly problems: readonly Diagnostic[]
  /** Each new one is scrolled to, and the block that starts there is marked. */
  readonly target: { readonly at: Position } | undefined
  readonly isShown: boolean
}

const markBlock = StateEffect.define<number>()
const chosenLine = Decoration.line({ class: 'chosen-line' })

const chosenBlock = StateField.define({
  create: () => Decoration.none,
  update(marks, { effects, changes, newDoc }) {
    const first = effects.find((effect) => effect.is(markBlock))?.value
    return first ? Decoration.set(blockAt(newDoc, first).map((from) => chosenLine.range(from))) : marks.map(changes)
  },
  provide: (field) => EditorView.decorations.from(field),
})

/** Where a line starts, and each of those that are indented under it. */
function blockAt(doc: Text, first: number): number[] {
  const indentOf = (number: number): number => doc.line(number).text.search(/\S/)
  let last = first
  for (let next = first + 1; next <= doc.lines && (indentOf(next) < 0 || indentOf(next) > indentOf(first)); next++)
    if (indentOf(next) >= 0) last = next
  return Array.from({ length: last - first + 1 }, (_, nth) => doc.line(first + nth).from)
}

function offsetOf(doc: Text, { line, column }: Position): number {
  const { from, to } = doc.line(Math.min(Math.max(line, 1), doc.lines))
  return Math.min(from + column - 1, to)
}

function markOf(doc: Text, { at, severity, message, hint }: Diagnostic): Mark {
  const from = offsetOf(doc, at)
  const [word] = /^[\w$.-]*/.exec(doc.sliceString(from, from + 80)) ?? ['']
  const to = Math.min(from + (word.length || 1), doc.lineAt(from).to)
  return {
    from,
    to,
    severity: severity === 'note' ? 'info' : severity,
    message: hint ? `${message}\n${hint}` : message,
  }
}

/** Only what differs is replaced, so that the cursor and the scroll stay where they are. */
function takeText(view: EditorView, text: string): void {
  const old = view.state.doc.toString()
  if (old === text) return
  let [start, end] = [0, 0]
  while (old[start] === text[start]) start++
  while (end < Math.min(old.length, text.length) - start && old.at(-1 - end) === text.at(-1 - end)) end++
  view.dispatch({ changes: { from: start, to: old.length - end, insert: text.slice(start, text.length - end) } })
}

export function Editor({ file, text, onType, model, problems, target, isShown }: Props) {
  const [parent, view] = [useRef<HTMLDivElement>(null), useRef<EditorView>(undefined)]
  const isReadOnly = !onType
  const latest = useEffectEvent(() => ({ text, onType, model }))

  useEffect(() => {
    const autocomplete: CompletionSource = (context) => {
      const { model } = latest()
      return model ? complete(context, file, model) : null
    }
    const completing = [{ autocomplete }]
    const extensions = [
      [basicSetup, languageOf(file), lintGutter(), chosenBlock],
      // A script has a whole command on each line.
      file.endsWith('.apex') ? EditorView.lineWrapping : [],
      keymap.of(isReadOnly ? [] : [indentWithTab]),
      EditorState.readOnly.of(isReadOnly),
      EditorState.languageData.of(() => completing),
      EditorView.contentAttributes.of({ 'aria-label': file }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && latest().onType?.(state.doc.toString())),
    ]
    view.current = new EditorView({ doc: latest().text, extensions, parent: parent.current as HTMLElement })
    return () => view.current?.destroy()
  }, [file, isReadOnly])

  useEffect(() => takeText(view.current as EditorView, text), [text])
  useEffect(() => {
    const { state, dispatch } = view.current as EditorView
    dispatch(
      setDiagnostics(
        state,
        problems.filter(({ at }) => at.file === file).map((one) => markOf(state.doc, one)),
      ),
    )
  }, [problems, file])

  const shownTarget = useRef<object>(undefined)
  useEffect(() => {
    if (!isShown || target?.at.file !== file || target.at.line < 1 || shownTarget.current === target) return
    shownTarget.current = target
    const { state, dispatch } = view.current as EditorView
    const anchor = offsetOf(state.doc, target.at)
    const scroll = EditorView.scrollIntoView(anchor, { y: 'start', yMargin: 90 })
    dispatch({ selection: { anchor }, effects: [markBlock.of(state.doc.lineAt(anchor).number), scroll] })
  }, [target, file, isShown])

  return <div className="editor" ref={parent} />
}
