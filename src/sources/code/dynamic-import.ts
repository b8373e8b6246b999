/** The only `import()`. It has a file of its own in dist/, which Node's own loader must run. Bundlers leave it alone. */
export function dynamicImport(url: string): Promise<unknown> {
  return import(/* webpackIgnore: true */ /* turbopackIgnore: true */ /* @vite-ignore */ url);
}
