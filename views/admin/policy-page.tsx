import type { LocaleSetting } from '../../src/admin/policy/locale.service.js';
import type { Rules } from '../../src/admin/policy/policy.service.js';
import type { Storage } from '../../src/admin/policy/retention.service.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Choices, Input, Select } from '../components/fields.js';
import { Form, Submit } from '../components/form.js';
import { count } from '../components/values.js';
import { useOrgPath } from '../frame.js';

const RULE_OPTIONS = [
  { value: 'off', label: 'No rule' },
  { value: 'default', label: 'By default', hint: 'People can choose otherwise.' },
  { value: 'force', label: 'Always', hint: 'Wherever the printer can do it.' },
];

export function PolicyPage(props: { rules: Rules; locale: LocaleSetting; storage: Storage }) {
  const { mono, twoSided, maxCopies, monthlyPages } = props.rules;
  const admin = `${useOrgPath()}/admin`;
  const path = `${admin}/policy`;
  return (
    <AdminLayout
      title="Print policy"
      lead="The rules bind every job, whether a member, a partner or a watched folder sends it."
    >
      <Form action={path} class="card">
        <div class="columns">
          <Choices
            type="radio"
            name="mono"
            label="Black and white"
            options={RULE_OPTIONS}
            chosen={[mono]}
          />
          <Choices
            type="radio"
            name="twoSided"
            label="Two-sided"
            options={RULE_OPTIONS}
            chosen={[twoSided]}
          />
        </div>
        <div class="columns">
          <Input
            name="maxCopies"
            label="Most copies in one job"
            type="number"
            min={1}
            value={maxCopies}
            hint="Leave it blank for the printer’s own limit."
          />
          <Input
            name="monthlyPages"
            label="Monthly allowance in pages"
            type="number"
            min={1}
            value={monthlyPages}
            hint="For each member, partner and watched folder. Leave it blank for no limit."
          />
        </div>
        <Submit label="Save the rules" />
      </Form>

      <p class="hint">
        Who may use a printer is set on its page, under <a href={`${admin}/printers`}>Printers</a>.
      </p>

      <h2 id="locale">Dates and numbers in Office files</h2>
      <Form action={`${path}/locale`} class="card">
        <div class="columns">
          <Select
            name="locale"
            label="Locale"
            options={props.locale.options}
            value={props.locale.chosen}
            hint="Decides whether 4 March prints as 3/4 or 04/03, and which decimal sign is used. An order that the file spells out is kept."
          />
        </div>
        <Submit label="Save the locale" />
      </Form>

      <h2 id="retention">How long documents are kept</h2>
      <Retention storage={props.storage} path={path} />
    </AdminLayout>
  );
}

const megabytes = (bytes: number) =>
  `${(bytes / 2 ** 20).toLocaleString('en', { maximumFractionDigits: 1 })} MB`;

function Retention({ storage, path }: { storage: Storage; path: string }) {
  const { retentionHours, maxHours, documents, usedBytes, quotaBytes } = storage;
  return (
    <Form action={`${path}/retention`} class="card">
      <div class="columns">
        <Input
          name="retentionHours"
          label="Hours after a job ends"
          type="number"
          min={1}
          max={maxHours}
          value={retentionHours}
          hint="Until then, its owner can print it again. A shorter time also applies to the documents kept now."
          required
        />
        <Input
          name="holdHours"
          label="Hours that a held job waits"
          type="number"
          min={1}
          max={storage.maxHoldHours}
          value={storage.holdHours}
          hint="If nobody releases it by then, it is canceled. Jobs that are held now keep their time."
          required
        />
        <div class="field">
          <label for="storage">Storage in use</label>
          <progress id="storage" value={usedBytes} max={quotaBytes} />
          <p class="hint">
            {megabytes(usedBytes)} of {megabytes(quotaBytes)}, in {count(documents, 'document')}.
          </p>
        </div>
      </div>
      <Submit label="Save the times" />
    </Form>
  );
}
