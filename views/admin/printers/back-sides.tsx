import { Choices } from '../../components/fields.js';
import { ActionButton, Form, Submit } from '../../components/form.js';
import type { PrinterProps } from './printer-page.js';

export function BackSides({ printer, backSides, requestKey, path }: PrinterProps) {
  const options = backSides.map(({ value, isOwn, longEdge, shortEdge }) =>
    isOwn
      ? { value: '', label: 'They come out right', hint: 'No correction: as the printer asks.' }
      : {
          value,
          label:
            longEdge === shortEdge
              ? `They are ${longEdge} on both edges`
              : `They are ${longEdge} on the long edge, and ${shortEdge} on the short edge`,
          hint: `IPP calls this correction “${value}”.`,
        },
  );
  const chosen = options.find(({ value }) => value === printer.backSide)?.value ?? '';
  const testPage = (edge: string, label: string) => (
    <ActionButton action={`${path}/test-page`} hidden={{ requestKey, edge }} label={label} />
  );
  return (
    <section class="card">
      <h2>Back sides</h2>
      <p class="muted">
        Platen draws this printer’s pages, and turns the back of each sheet as the printer asks. A
        few printers ask wrongly. Print a test page for each edge, and say what you see.
      </p>
      <div class="actions field">
        {testPage('long-edge', 'Test the long edge')}
        {testPage('short-edge', 'Test the short edge')}
      </div>
      <Form action={`${path}/back-side`} id="back">
        <Choices
          type="radio"
          name="backSide"
          label="With no correction, how do the backs come out?"
          options={options}
          chosen={[chosen]}
        />
        <Submit label="Save the correction" />
      </Form>
    </section>
  );
}
