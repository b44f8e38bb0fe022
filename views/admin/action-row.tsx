import type { ComponentChildren } from 'preact';

/** A row of a list that says what its button does. */
export function ActionRow(props: { title: string; effect: string; children: ComponentChildren }) {
  return (
    <li class="spread">
      <div class="explanation">
        <strong>{props.title}</strong>
        <small>{props.effect}</small>
      </div>
      {props.children}
    </li>
  );
}
