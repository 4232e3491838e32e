// Builds the script and the style that go into each page of `ringmill view`.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';

const NOTICES = {
  'Apache ECharts': ['echarts/NOTICE', 'echarts/LICENSE', 'echarts/licenses/LICENSE-d3'],
  ZRender: ['zrender/LICENSE'],
};

const notices = Object.entries(NOTICES).map(([name, paths]) =>
  [`== ${name} ==`, ...paths.map((path) => readFileSync(`node_modules/${path}`, 'utf8'))].join(
    '\n\n',
  ),
);

const { output } = await build({
  input: 'src/commands/view/page/main.ts',
  platform: 'browser',
  transform: { define: { 'process.env.NODE_ENV': '"production"' } },
  write: false,
  output: { format: 'iife', minify: true },
});

// Each page is a copy of these libraries, so it carries their licences. A browser hashes a script
// after it has made every line end a line feed.
const licences = notices.join('\n\n').replaceAll('*/', '* /').replaceAll('\r', '');
const script = `/*\n${licences}\n*/\n${output[0].code}`;
if (/<\/script|<!--/i.test(script)) throw new Error('the script would end its own element');
writeFileSync('lib/page.js', script);
copyFileSync('src/commands/view/page/page.css', 'lib/page.css');
