// A deb must name a home page and a maintainer. Whoever publishes one gives the real ones.
export const HOMEPAGE = process.env.NAMEPLATE_HOMEPAGE ?? 'https://nameplate.invalid/';
export const MAINTAINER = process.env.NAMEPLATE_MAINTAINER ?? 'Nameplate <packages@nameplate.invalid>';
