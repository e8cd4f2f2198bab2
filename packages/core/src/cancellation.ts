/** A timer or a key press can abort a signal only while the event loop is free, so this frees it for a moment. */
export async function heedSignal(signal: AbortSignal | undefined): Promise<void> {
  if (!signal) return;
  await new Promise((resume) => setTimeout(resume));
  signal.throwIfAborted();
}
