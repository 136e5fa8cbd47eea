import { adviceFor } from '../../../core/setup/ports/advice.ts';
import { expect, test } from '../support/fixtures.ts';
import { faultsOfScreen } from '../support/layout.ts';

test('where a port is refused, the installed app offers to install the service', async ({ page, open }) => {
  // The tests run as root, which is refused nothing.
  const refused = { service: 'dns', port: 53, where: '192.0.2.1', canInstallService: true };
  const result = [{ ...refused, problem: 'DNS needs port 53.', advice: adviceFor('linux', 'dns', 53, 'refused') }];
  await page.route('**/api/command', (route) =>
    route.request().postData()?.includes('"ports"')
      ? route.fulfill({ json: { ok: true, result, text: '', warnings: [] } })
      : route.fallback(),
  );
  await open('setup');
  await page.getByRole('button', { name: 'Next' }).click();
  await page.getByRole('button', { name: 'Install the service…' }).click();
  await expect(page.getByText('Only an installed desktop app on Linux can do that.')).toBeVisible();
  expect(await faultsOfScreen(page, 'install-service')).toEqual([]);
});
