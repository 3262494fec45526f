"""Constants of the Sun and the Moon, in km and seconds."""

AU = 149597870.7
GM_SUN = 1.32712440018e11
GM_MOON = 4902.800066
