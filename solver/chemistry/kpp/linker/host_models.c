/* The formulae of the host models' rate laws. A definition may use those before it, and a name may
 * have one for each number of arguments. NO_AEROSOL is a zero that is warned of. */
#include "solver/chemistry/kpp/linker/host_models.h"

#include <stddef.h>

static const char common[] =
    "JNO2 = J(4); .TRUE. = 1; .FALSE. = 0;"
    "PRESSURE_PA = 1.380649e-17*M*TEMP;"
    "FALLOFF_IUPAC(k0, ki, F) = FALLOFF(k0, ki, F, 0.75 - 1.27*LOG10(F));"
    "DEXP(x) = EXP(x); DLOG(x) = LOG(x); ALOG(x) = LOG(x); DLOG10(x) = LOG10(x);"
    "ALOG10(x) = LOG10(x); DSQRT(x) = SQRT(x); DSIN(x) = SIN(x); DCOS(x) = COS(x);"
    "DABS(x) = ABS(x); FABS(x) = ABS(x); DSIGN(x, y) = SIGN(x, y);"
    "DMIN1(x, y) = MIN(x, y); AMIN1(x, y) = MIN(x, y); FMIN(x, y) = MIN(x, y);"
    "DMAX1(x, y) = MAX(x, y); AMAX1(x, y) = MAX(x, y); FMAX(x, y) = MAX(x, y);"
    "MIN(x, y, z) = MIN(MIN(x, y), z); MAX(x, y, z) = MAX(MAX(x, y), z);"
    "DBLE(x) = x; FLOAT(x) = x; REAL(x) = x; REAL(x, kind) = x;";

/* WRF 4.7: WRFUserRateLaws.f90, and for RH and rc_n2o5 the code that it includes for RADM2, which
 * divides water's mixing ratio by mass by that of saturation by volume. ARR2_SIGN is -1,
 * but see arr2_sign.h. */
static const char wrf_chem[] =
    "C_M = M; C_H2O = H2O;"
    "ARR(A, B, C, T) = A*EXP(-B/T)*(T/300)**C;"
    "ARR2(A, B, T) = A*EXP(ARR2_SIGN*B/T);"
    "THERMAL_T2(A, B, T) = ARR(A, B, 0, T)*T**2;"
    "EP2(A0, B0, A2, B2, A3, B3, T, air) ="
    "  ARR(A0, B0, 0, T) + FALLOFF(air*ARR(A3, B3, 0, T), ARR(A2, B2, 0, T), 1, 1);"
    "EP3(A1, B1, A2, B2, T, air) = ARR(A1, B1, 0, T) + air*ARR(A2, B2, 0, T);"
    "F2(A0, B0, C0, A1, B1, C1, F, N, T, air) ="
    "  FALLOFF(air*ARR(A0, B0, C0, T), ARR(A1, B1, C1, T), F, N);"
    "FALL(A0, B0, C0, A1, B1, C1, F, T, air) = F2(A0, B0, C0, A1, B1, C1, F, 1, T, air);"
    "TROE(k0, n0, ki, ni, T, air) = FALL(k0, 0, -n0, ki, 0, -ni, 0.6, T, air);"
    "TROEE(A, B, k0, n0, ki, ni, T, air) = ARR(A, B, 0, T)*TROE(k0, n0, ki, ni, T, air);"
    "SATURATION_PA = 611.2*EXP(17.67*(TEMP - 273.15)/(TEMP - 29.65));"
    "RH = MAX(0, MIN(1, 0.622*H2O/(M - H2O)*(PRESSURE_PA/SATURATION_PA - 1)));"
    "rc_n2o5 = 1/(300 + 3.6e4*EXP(-(RH/0.28)**2.8));"
    "rtdat_ae_so2 = NO_AEROSOL;";

/* CMAQ 5.5: the calls that wrt_kpp_inputs.f writes, with the formulae of RXNS_FUNC_MODULE.F90. */
static const char cmaq[] =
    "CAIR = M; INV_TEMP = 1/TEMP;"
    "ARRD(A, B, C) = ARR_abc(A, -B, C);"
    "ARR2D(A, B) = ARR_ab(A, -B);"
    "EP2D(A0, B0, A2, B2, A3, B3) = EP2(A0, -B0, A2, -B2, A3, -B3, TEMP, M);"
    "EP3D(A1, B1, A2, B2) = EP3(A1, -B1, A2, -B2, TEMP, M);"
    "EP4D(A1, C1, B1, A2, C2, B2, A3, B3) = ARRD(A1, B1, C1) + M*ARRD(A2, B2, C2) + ARR2D(A3, B3);"
    "KHETERO(name) = NO_AEROSOL;"
    "OPEN_WATER = 0;";

const char dw_host_models_cmaq[] =
    "PRESS = PRESSURE_PA/101325; H2O = 1e6*H2O/M; COEFF_FALLOFF = M;"
    "RFACTOR = 6e-5*M; RFACTOR_SQU = 6e-11*M*M; INV_RFACTOR = 6e7/M;";

/* GEOS-Chem 14: the gas-phase laws of fullchem_RateLawFuncs.F90 and rateLawUtilFuncs.F90. */
static const char geos_chem[] =
    "NUMDEN = M; SR_TEMP = SQRT(TEMP); TEMP_OVER_K300 = TEMP/300; K300_OVER_TEMP = 300/TEMP;"
    "GCARR_abc(a, b, c) = ARR_abc(a, -c, -b); GCARR(a, b, c) = GCARR_abc(a, b, c);"
    "GCARR_ab(a, b) = GCARR(a, b, 0); GCARR_ac(a, c) = GCARR(a, 0, c);"
    "ARRPLUS_abde(a, b, d, e) = MAX(0, (d + e*TEMP)*ARR_ab(a, b));"
    "ARRPLUS_ade(a, d, e) = ARRPLUS_abde(a, 0, d, e);"
    "TUNPLUS_abcde(a, b, c, d, e) = ARRPLUS_abde(a, -b, d, e)*EXP(c/TEMP**3);"
    "GC_SHIFTED(c, d, e, f, g) = c/(1 + GCARR_ac(f/d, g - e)*EXP(-1e8/TEMP**3));"
    "GC_ISO1(a, b, c, d, e, f, g) = GCARR_ac(a, b)*(1 - GC_SHIFTED(c, d, e, f, g));"
    "GC_ISO2(a, b, c, d, e, f, g) = GCARR_ac(a, b)*GC_SHIFTED(c, d, e, f, g);"
    "GC_EPO_a(a, e, f) = GCARR_ac(a, e)/(1 + f*M);"
    "GC_PAN_abab(a0, b0, a1, b1, F) = FALLOFF_IUPAC(M*GCARR_ac(a0, b0), GCARR_ac(a1, b1), F);"
    "GC_PAN_acac(a0, c0, a1, c1, F) = FALLOFF_IUPAC(M*ARR_ac(a0, c0), ARR_ac(a1, c1), F);"
    "GC_NITRATE(n) = FALLOFF(2e-22*EXP(n)*M, 0.43*(298/TEMP)**8, 0.41, 1);"
    "GC_NIT(a, b, c, n, x, y) = ARRPLUS_abde(a, -b, x, -y)/(1 + c/GC_NITRATE(n));"
    "GC_ALK(a, b, c, n, x, y) = ARRPLUS_abde(a, -b, x, -y)*c/(c + GC_NITRATE(n));"
    "GC_HO2HO2_acac(a0, c0, a1, c1) = EP3D(a0, c0, a1, c1)*(1 + H2O*GCARR_ac(1.4e-21, 2200));"
    "GC_TBRANCH_1_acac(a0, c0, a1, c1) = GCARR_ac(a0, c0)/(1 + GCARR_ac(a1, c1));"
    "GC_TBRANCH_2_acabc(a0, c0, a1, b1, c1) = GCARR_ac(a0, c0)/(1 + GCARR(a1, b1, c1));"
    "GC_OHHNO3_acacac(a0, c0, a1, c1, a2, c2) = EP2D(a0, c0, a1, c1, a2, c2);"
    "GC_RO2HO2_aca(a, c, n) = GCARR_ac(a, c)*(1 - EXP(-0.245*n));"
    "GC_DMSOH_acac(a0, c0, a1, c1) = O2*GCARR_ac(a0, c0)/(1 + 0.2095*GCARR_ac(a1, c1));"
    "GC_GLYXNO3_ac(a, c) = GCARR_ac(a, c)*(O2 + 3.5e18)/(2*O2 + 3.5e18);"
    "GC_GLYCOH_B_a(a) = a*MIN(1, 11.0729*EXP(-TEMP/73));"
    "GC_GLYCOH_A_a(a) = a - GC_GLYCOH_B_a(a);"
    "GC_HACOH_B_ac(a, c) = GCARR_ac(a, c)*MIN(1, 23.7*EXP(-TEMP/60));"
    "GC_HACOH_A_ac(a, c) = GCARR_ac(a, c) - GC_HACOH_B_ac(a, c);"
    "GC_RO2NO_A1_ac(a, c) = 3e-4*GCARR_ac(a, c); GC_RO2NO_B1_ac(a, c) = 0.9997*GCARR_ac(a, c);"
    "GC_BRANCHING(n) = FALLOFF(1.94e-22*EXP(0.97*n)*M, GCARR_ab(0.826, 8.1), 0.411, 1);"
    "GC_RO2NO_B2_aca(a, c, n) = GCARR_ac(a, c)/(1 + GC_BRANCHING(n));"
    "GC_RO2NO_A2_aca(a, c, n) = GC_RO2NO_B2_aca(a, c, n)*GC_BRANCHING(n);"
    "GCJPLPR_abcabc(a1, b1, c1, a2, b2, c2, F) ="
    "  FALLOFF(M*GCARR(a1, b1, c1), GCARR(a2, b2, c2), F, 1);"
    "GCJPLPR_abab(a1, b1, a2, b2, F) = GCJPLPR_abcabc(a1, b1, 0, a2, b2, 0, F);"
    "GCJPLPR_aba(a1, b1, a2, F) = GCJPLPR_abab(a1, b1, a2, 0, F);"
    "GCJPLPR_aa(a1, a2, F) = GCJPLPR_abab(a1, 0, a2, 0, F);"
    "GCJPLEQ_acabab(a, c, a1, b1, a2, b2, F) = GCJPLPR_abab(a1, b1, a2, b2, F)/GCARR_ac(a, c);"
    "GCJPLAC_ababac(a1, b1, a2, b2, a, c, F) ="
    "  GCARR_ac(a, c)*(1 - GCJPLPR_abab(a1, b1, a2, b2, F)/GCARR_ab(a2, b2));"
    "GC_OHCO_a(unused) = GCJPLPR_abab(5.9e-33, 1, 1.1e-12, -1.3, 0.6) +"
    "  FALLOFF(1.5e-13, GCARR_ab(2.1e9, -6.1)/M, 0.6, 1);"
    "HET(species, n) = NO_AEROSOL;"
    "K_MT(n) = NO_AEROSOL; K_CLD(n) = NO_AEROSOL; K_DST(n) = NO_AEROSOL;"
    "SRO3 = NO_AEROSOL; SRHOBr = NO_AEROSOL; SRHOCl = NO_AEROSOL;";

const char dw_host_models_geos_chem[] = "PRESS = PRESSURE_PA/100;";

/* The generic and complex rate coefficients of the Master Chemical Mechanism 3.3.1. */
static const char mcm[] =
    "KRO2NO = ARR_ab(2.7e-12, -360); KRO2HO2 = ARR_ab(2.91e-13, -1300); KRO2NO3 = 2.3e-12;"
    "KAPNO = ARR_ab(7.5e-12, -290); KAPHO2 = ARR_ab(5.2e-13, -980);"
    "KNO3AL = ARR_ab(1.44e-12, 1862); KDEC = 1e6; K14ISOM1 = ARR_ab(3e7, 5300);"
    "KROPRIM = ARR_ab(2.5e-14, 300); KROSEC = KROPRIM;"
    "KCH3O2 = ARR_ab(1.03e-13, -365); K298CH3O2 = 3.5e-13;"
    "KFPAN = FALLOFF_IUPAC(M*ARR_ac(3.28e-28, -6.87), ARR_ac(1.125e-11, -1.105), 0.3);"
    "KBPAN = FALLOFF_IUPAC(M*ARR_ab(1.1e-5, 10100), ARR_ab(1.9e17, 14100), 0.3);"
    "KBPPN = FALLOFF_IUPAC(M*ARR_ab(1.7e-3, 11280), ARR_ab(8.3e16, 13940), 0.36);"
    "KMT01 = FALLOFF_IUPAC(M*ARR_ac(1e-31, -1.6), ARR_ac(5e-11, -0.3), 0.85);"
    "KMT02 = FALLOFF_IUPAC(M*ARR_ac(1.3e-31, -1.5), ARR_ac(2.3e-11, 0.24), 0.6);"
    "KMT03 = FALLOFF_IUPAC(M*ARR_ac(3.6e-30, -4.1), ARR_ac(1.9e-12, 0.2), 0.35);"
    "KMT04 = FALLOFF_IUPAC(M*ARR_abc(1.3e-3, 11000, -3.5), ARR_abc(9.7e14, 11080, 0.1), 0.35);"
    "KMT05 = 1.44e-13*(1 + M/4.2e19);"
    "KMT06 = 1 + H2O*ARR_ab(1.4e-21, -2200);"
    "KMT07 = FALLOFF_IUPAC(M*ARR_ac(7.4e-31, -2.4), ARR_ac(3.3e-11, -0.3), 0.81);"
    "KMT08 = FALLOFF_IUPAC(M*ARR_ac(3.2e-30, -4.5), 3e-11, 0.41);"
    "KMT09 = FALLOFF_IUPAC(M*ARR_ac(1.4e-31, -3.1), 4e-12, 0.4);"
    "KMT10 = FALLOFF_IUPAC(M*ARR_ab(4.1e-5, 10650), ARR_ab(6e15, 11170), 0.4);"
    "KMT11 = EP2D(2.4e-14, 460, 2.7e-17, 2199, 6.5e-34, 1335);"
    "KMT12 = FALLOFF_IUPAC(M*ARR_ac(2.5e-31, -2.6), 2e-12, 0.53);"
    "KMT13 = FALLOFF_IUPAC(M*ARR_ac(2.5e-30, -5.5), 1.8e-11, 0.36);"
    "KMT14 = FALLOFF_IUPAC(M*ARR_ab(9e-5, 9690), ARR_ab(1.1e16, 10560), 0.36);"
    "KMT15 = FALLOFF_IUPAC(M*ARR_ac(8.6e-29, -3.1), ARR_ac(9e-12, -0.85), 0.48);"
    "KMT16 = FALLOFF_IUPAC(M*ARR_ac(8e-27, -3.5), ARR_ac(3e-11, -1), 0.5);"
    "KMT17 = FALLOFF_IUPAC(M*ARR_ac(5e-30, -1.5), 1e-12, ARR_ab(0.17, 51) + EXP(-TEMP/204));"
    "KMT18 = O2*ARR_ab(9.5e-39, -5270)/(1 + O2*ARR_ab(7.5e-29, -5610));";

const char *const dw_host_models_shared[] = {common, wrf_chem, cmaq, geos_chem, mcm, NULL};
