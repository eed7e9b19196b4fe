/** Loads the modules at these full paths. Plugins stand in for Java's class path, so only they bring it in. */
export async function loadPlugins(files: readonly string[] = []): Promise<void> {
  if (files.length > 0) await (await import('../java/plugins/load.ts')).installPlugins(files)
}
