import type { ComponentChildren } from 'preact';

/** In UTC, until the browser's script rewrites it in the viewer's zone. */
export function Time({ at }: { at: Date }) {
  const iso = at.toISOString();
  return <time dateTime={iso}>{`${iso.slice(0, 10)} ${iso.slice(11, 16)} UTC`}</time>;
}

/** A value to paste elsewhere. Script reveals the button. */
export function Copyable({ label, value }: { label: string; value: string }) {
  return (
    <div class="field">
      <span class="label">{label}</span>
      <div class="copyable">
        <code>{value}</code>
        <button type="button" data-copy aria-label={`Copy: ${label}`} hidden>
          Copy
        </button>
      </div>
    </div>
  );
}

/** Label and value pairs. Those with no value are left out. */
export function Facts({ facts }: { facts: [label: string, value: ComponentChildren][] }) {
  return (
    <dl class="facts">
      {facts.map(
        ([label, value]) =>
          Boolean(value) && (
            <>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </>
          ),
      )}
    </dl>
  );
}

export function count(n: number, noun: string, plural = `${noun}s`): string {
  return `${n.toLocaleString('en')} ${n === 1 ? noun : plural}`;
}

export function inUnits(bytes: number): string {
  const kilobytes = Math.ceil(bytes / 1024);
  return kilobytes < 1000 ? `${kilobytes} KB` : `${Number((kilobytes / 1024).toFixed(1))} MB`;
}
