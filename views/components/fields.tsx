import type { ComponentChildren } from 'preact';
import { useContext } from 'preact/hooks';
import { FormContext } from './form.js';

interface FieldProps {
  name: string;
  label: string;
  hint?: ComponentChildren;
}

export interface Option {
  value: string;
  label: string;
  hint?: string;
  /** A heading over this option, which shows only while a select's list is open. */
  group?: string;
}

/** What a refused form remembers of one field, and the attributes that tie it to its notes. */
function useField({ name, hint }: FieldProps) {
  const form = useContext(FormContext);
  const id = `${form.id}-${name}`;
  const error = form.refused?.errors[name];
  const described = { 'aria-describedby': hint || error ? `${id}-notes` : undefined };
  return {
    typed: form.refused && [form.refused.values[name] ?? []].flat(),
    described,
    control: { id, name, 'aria-invalid': error ? true : undefined, ...described },
    notes: (Boolean(hint) || error) && (
      <div id={`${id}-notes`}>
        {error && <p class="error">{error}</p>}
        {hint && <p class="hint">{hint}</p>}
      </div>
    ),
  };
}

interface InputProps extends FieldProps {
  type?:
    | 'text'
    | 'email'
    | 'password'
    | 'url'
    | 'number'
    | 'search'
    | 'date'
    | 'datetime-local'
    | 'file';
  value?: string | number | null;
  required?: boolean;
  multiple?: boolean;
  readOnly?: boolean;
  autocomplete?: string;
  placeholder?: string;
  min?: number | string;
  max?: number | string;
}

export function Input({ name, label, hint, value, type = 'text', ...rest }: InputProps) {
  const { typed, control, notes } = useField({ name, label, hint });
  // A secret is never sent back, not even to the one who just typed it.
  const shown = type === 'password' || type === 'file' ? undefined : (typed?.[0] ?? value);
  // Preact's types want one literal `type` for each element.
  const attributes: object = { ...rest, type, value: shown };
  return (
    <div class="field">
      <label for={control.id}>{label}</label>
      <input {...control} {...attributes} />
      {notes}
    </div>
  );
}

export function TextArea(props: FieldProps & { value?: string; rows?: number }) {
  const { typed, control, notes } = useField(props);
  return (
    <div class="field">
      <label for={control.id}>{props.label}</label>
      <textarea {...control} rows={props.rows ?? 4} value={typed?.[0] ?? props.value} />
      {notes}
    </div>
  );
}

export function Select(props: FieldProps & { options: readonly Option[]; value?: string }) {
  const { typed, control, notes } = useField(props);
  const chosen = typed?.[0] ?? props.value;
  return (
    <div class="field">
      <label for={control.id}>{props.label}</label>
      <select {...control}>
        {props.options.map(({ value, label, group }) => {
          const option = (
            <option value={value} selected={value === chosen}>
              {label}
            </option>
          );
          return group ? <optgroup label={group}>{option}</optgroup> : option;
        })}
      </select>
      {notes}
    </div>
  );
}

export function Checkbox(props: FieldProps & { checked?: boolean }) {
  const { typed, control, notes } = useField(props);
  return (
    <div class="field">
      <label class="choice">
        <input
          {...control}
          type="checkbox"
          checked={typed ? typed.includes('on') : props.checked}
        />
        {props.label}
      </label>
      {notes}
    </div>
  );
}

interface ChoicesProps extends FieldProps {
  type: 'radio' | 'checkbox';
  options: readonly Option[];
  chosen: readonly string[];
}

export function Choices(props: ChoicesProps) {
  const { typed, described, notes } = useField(props);
  const chosen = typed ?? props.chosen;
  return (
    <fieldset class="field" {...described}>
      <legend>{props.label}</legend>
      {props.options.map(({ value, label, hint }) => (
        <label class="choice">
          <input
            type={props.type}
            name={props.name}
            value={value}
            checked={chosen.includes(value)}
          />
          <span>
            {label}
            {hint && <small>{hint}</small>}
          </span>
        </label>
      ))}
      {notes}
    </fieldset>
  );
}
