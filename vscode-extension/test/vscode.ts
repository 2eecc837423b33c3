/** As much of VS Code as the installer asks for. */

export const settings: Record<string, string> = {};
export const ProgressLocation = { Notification: 15 };
export const workspace = {
  isTrusted: true,
  getConfiguration: () => ({ get: (name: string) => settings[name] }),
};
export const window = {
  withProgress: (_: unknown, task: (progress: object, token: object) => unknown) =>
    task({ report() {} }, { onCancellationRequested() {} }),
};
