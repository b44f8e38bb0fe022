import { Layout } from './components/layout.js';
import { type Frame, useFrame } from './frame.js';

const TITLES: Record<number, string> = {
  403: 'Not allowed',
  404: 'Not found',
  413: 'Too large',
  429: 'Too many requests',
  500: 'Something went wrong',
};

interface Props {
  status: number;
  message: string;
  next?: { path: string; label: string };
}

export function ErrorPage({ status, message, next }: Props) {
  const frame = useFrame();
  const { path, label } = next ?? wayBack(frame);
  return (
    <Layout title={TITLES[status] ?? 'That did not work'} width="narrow">
      <p>{message}</p>
      <a class="button" href={path}>
        {label}
      </a>
    </Layout>
  );
}

function wayBack({ caller, path }: Frame) {
  if (caller) return { path: `/o/${caller.slug}/print`, label: 'Back to printing' };
  const org = /^\/o\/[a-z0-9-]+(?=\/(?!login)|$)/.exec(path)?.[0];
  return org
    ? { path: `${org}/login`, label: 'Sign in to this organization' }
    : { path: '/', label: 'Go to the start page' };
}
