import type { DevicesOverview } from '../../src/devices/devices.service.js';
import { Input, Select } from '../components/fields.js';
import { ActionButton, Form, Submit } from '../components/form.js';
import { Layout } from '../components/layout.js';
import { Badge, Empty } from '../components/notice.js';
import { Table } from '../components/table.js';
import { Time } from '../components/values.js';
import { useOrgPath } from '../frame.js';

const HOLD = { value: 'hold', label: 'Hold until I release at a printer' };

export function DevicesPage(props: DevicesOverview & { requestKey: string }) {
  const { devices, printers, requestKey } = props;
  const org = useOrgPath();
  const options = printers.map(({ id, name, location }) => ({
    value: id,
    label: location ? `${name} (${location})` : name,
  }));
  const printsTo = (printerId: string | null) =>
    printerId === null
      ? 'Held until you release'
      : (printers.find(({ id }) => id === printerId)?.name ?? (
          <Badge tone="warn">No longer available</Badge>
        ));
  return (
    <Layout
      title="Devices"
      lead="Print from any application on your computer or phone, with nothing to install."
    >
      {devices.length === 0 ? (
        <Empty title="No devices yet">
          Add one below. It then has Platen in its usual print dialog.
        </Empty>
      ) : (
        <Table
          label="Your devices"
          rows={devices}
          columns={[
            ['Device', ({ name }) => name],
            ['Prints to', ({ printerId }) => printsTo(printerId)],
            ['Added', ({ createdAt }) => <Time at={createdAt} />],
            ['Last used', ({ lastUsedAt }) => (lastUsedAt ? <Time at={lastUsedAt} /> : 'Never')],
            [
              'Action',
              ({ id, name }) => (
                <ActionButton
                  action={`${org}/devices/${id}/revoke`}
                  label="Revoke"
                  tone="danger"
                  confirm={`Stop “${name}” from printing?`}
                />
              ),
            ],
          ]}
        />
      )}
      <h2>Add a device</h2>
      <Form class="card" hidden={{ requestKey }}>
        <div class="columns">
          <Input name="name" label="Name" placeholder="Work laptop" required />
          <Select
            name="printer"
            label="Prints to"
            options={[...options, HOLD]}
            value={printers.find(({ isDefault }) => isDefault)?.id}
            hint="For a second printer, add the device again."
          />
        </div>
        <Submit label="Add device" />
      </Form>
    </Layout>
  );
}
