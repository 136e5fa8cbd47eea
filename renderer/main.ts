import './styles/tokens.css';
import './styles/base.css';
import './styles/controls.css';
import { mount } from 'svelte';
import { feed } from './api/feed.svelte.ts';
import { takeTokenFromLink } from './api/token.ts';
import App from './App.svelte';
import { route } from './lib/route.svelte.ts';

function readAddress(): void {
  if (takeTokenFromLink()) feed.retry();
  route.read();
}

readAddress();
addEventListener('hashchange', readAddress);
void feed.follow();
mount(App, { target: document.body });
