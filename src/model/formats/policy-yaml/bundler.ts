// Joins a module and all that it imports into one text.
import { isUtf8 } from 'node:buffer'
import { readFileSync, realpathSync } from 'node:fs'
import { createRequire, isBuiltin } from 'node:module'
import { dirname, join } from 'node:path'
import type { BuildFailure, BuildOptions, Message } from 'esbuild'
import type { Diagnostic, Report } from '../../../errors/diagnostics.ts'
import { noteFileRead } from '../../../text/decode.ts'
import { isInPackage, LENT_MODULES, NO_IO_HINT, writeBundle } from '../../bundles.ts'
import type { NamedFile } from '../apex-script/files.ts'

export interface BundledFile {
  readonly exports: readonly string[]
  /** The text of the logic that runs this export. */
  sourceFor(exportName: string): string
}

const IMPORTS = /(?:^|;)\s*import\b(?!\s*\()|\bexport\s*(?:\*|\{[^}]*\})\s*from\s*['"]/m

/** Other JavaScript runs as it is written. */
export const needsBundling = ({ file, text }: NamedFile): boolean =>
  /\.[cm]?ts$/.test(file) || (IMPORTS.test(text) && /(?:^|;)\s*export\b/m.test(text))

const OPTIONS = {
  bundle: true,
  format: 'esm',
  target: 'es2023',
  charset: 'utf8',
  // A package's build for a browser's worker is the one that expects neither Node nor a page.
  platform: 'browser',
  conditions: ['worker', 'module'],
  define: { global: 'globalThis', 'process.env.NODE_ENV': '"production"' },
  external: LENT_MODULES.flatMap((name) => [name, `node:${name}`]),
  supported: {
    // These become uses of `Promise`, so a package may have them as long as it does not call them.
    'async-await': false,
    'async-generator': false,
    'dynamic-import': false,
    'import-meta': false,
    'top-level-await': false,
    // These become entries of a `WeakMap`, where a change to them can be seen and undone.
    'class-private-field': false,
    'class-private-static-field': false,
  },
  outfile: 'bundle.js',
  write: false,
  metafile: true,
  sourcemap: 'external',
  sourcesContent: false,
  logLevel: 'silent',
} as const satisfies BuildOptions

/** Returns nothing after reporting an error. */
export function bundleFile(file: string, report: Report): BundledFile | undefined {
  // A model is read in one go, and most need no bundler.
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild')
  // Paths in the bundle start at the file's own folder, so that the bundle is the same wherever that lies.
  const entry = realpathSync(file)
  const shown = (path: string): string => join(dirname(file), path)
  try {
    const options = { ...OPTIONS, entryPoints: [entry], absWorkingDir: dirname(entry) }
    const { outputFiles, metafile } = esbuild.buildSync(options)
    for (const path of Object.keys(metafile.inputs).filter((path) => !isInPackage(path) && !/^[<(]|^data:/.test(path)))
      checkInput(join(dirname(entry), path.replace(/ with \{.*/, '')), shown(path), report)
    const textOf = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? ''
    const { sources, mappings } = JSON.parse(textOf('.map'))
    const code = textOf('.js').replace(/^#!/, '//')
    return {
      exports: metafile.outputs[OPTIONS.outfile]?.exports ?? [],
      sourceFor: (name) => writeBundle(code, sources.map(decodeURIComponent), mappings, name),
    }
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>
    if (!errors) throw error
    for (const message of errors) {
      const diagnostic = diagnosticOf(message, file)
      report.add(diagnostic)
      // The mend may be a new file beside it.
      for (const path of [diagnostic.at.file, dirname(diagnostic.at.file)]) noteFileRead(path)
    }
    return undefined
  } finally {
    // It would otherwise keep a thread and a process for as long as we run.
    void esbuild.stop()
  }
}

function checkInput(path: string, file: string, report: Report): void {
  noteFileRead(path)
  if (!isUtf8(readFileSync(path)))
    report.error('bad-encoding', 'this is not UTF-8 text', { file, line: 1, column: 1 }, 'save a module as UTF-8')
}

function diagnosticOf({ text, location }: Message, entry: string): Diagnostic {
  const at = location
    ? { file: join(dirname(entry), location.file), line: location.line, column: location.column + 1 }
    : { file: entry, line: 1, column: 1 }
  const error = (code: string, message: string, hint?: string): Diagnostic => ({
    severity: 'error',
    code,
    message,
    at,
    hint,
  })
  const [, name] = /^Could not resolve "(.*)"/.exec(text) ?? []
  if (/^Top-level await/.test(text)) return error('logic-syntax', 'logic cannot be asynchronous', NO_IO_HINT)
  if (/^Top-level return/.test(text))
    return error('logic-syntax', 'a module cannot return', 'write "export default function (executor) { … }"')
  if (name === undefined) return error('logic-syntax', text)
  if (isBuiltin(name)) return error('refused-import', `logic cannot import "${name}"`, NO_IO_HINT)
  const hint = /^[./]/.test(name)
    ? "a path starts at this file's folder"
    : 'install it with npm, in this folder or above'
  return error('missing-import', `there is no "${name}" to import`, hint)
}
