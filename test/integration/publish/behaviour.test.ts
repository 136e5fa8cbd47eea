import { beforeEach } from 'vitest';
import { needs } from '../../support/needs.ts';
import { describePublishing } from '../../support/publishing-behaviour.ts';

beforeEach((context) => needs(context, 'dig', 'nsupdate'));

describePublishing('embedded');
