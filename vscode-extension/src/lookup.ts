/** Where PATH says that a program may be. It takes the platform as an argument, for the tests. */

import * as path from "node:path";

/** In PATH's order. Relative folders are left out, since they could lie in the workspace. */
export function pathPlaces(name: string, searchPath: string, windows: boolean): string[] {
  const paths = windows ? path.win32 : path.posix;
  return searchPath
    .split(paths.delimiter)
    .map((folder) => (windows ? folder.replaceAll('"', "") : folder))
    .filter((folder) => paths.isAbsolute(folder))
    .map((folder) => paths.join(folder, fileName(name, windows)));
}

/** The `.13` of `python3.13` is no extension. */
export function fileName(name: string, windows: boolean): string {
  return windows && !/\.(exe|com|bat|cmd)$/i.test(name) ? `${name}.exe` : name;
}
