/* The built-in clear-sky photolysis rates, under the names that each host model gives them. */
#include "solver/chemistry/photolysis/photolysis.h"

#include <stdbool.h>
#include <strings.h>

#include "solver/base/memory.h"

/* A rate's own name comes first. A number is the MCM's, Pj_ marks WRF-Chem's names, and those in
 * capitals are CMAQ's. GEOS-Chem's numbers change between its versions, so its rates are listed by
 * reactant, as hv+NO2, with the number only to tell channels apart. Its larger organic molecules
 * take the rate of a small one with the same functional group. */
static const struct {
    dw_photolysis fit;
    const char *names;
} rates[] = {
    /* The Master Chemical Mechanism 3.3.1 (Saunders et al. 2003). */
    {{6.073e-5, 1.743, 0.474},
     "J_O3_O1D J_O1D 1 Pj_o31d O3_O1D_IUPAC10 O3_O1D_IUPAC04 O3O1D_06 O3O1D_NASA06 "
     "O3O1D_SAPRC99 hv+O3/3"},
    {{4.775e-4, 0.298, 0.080},
     "J_O3_O3P 2 Pj_o33p O3_O3P_IUPAC10 O3_O3P_IUPAC04 O3O3P_06 O3O3P_NASA06 O3O3P_SAPRC99 "
     "hv+O3/2"},
    {{1.041e-5, 0.723, 0.279},
     "J_H2O2 3 Pj_h2o2 H2O2_IUPAC10 H2O2 H2O2_RACM2 H2O2_SAPRC99 hv+H2O2 hv+PIP"},
    {{1.165e-2, 0.244, 0.267},
     "J_NO2 4 JNO2 Pj_no2 NO2_IUPAC10 NO2_06 NO2_RACM2 NO2_SAPRC99 hv+NO2"},
    {{2.485e-2, 0.168, 0.108}, "J_NO3_NO 5 Pj_no3o2 NO3NO_06 NO3NO_RACM2 NO3NO_SAPRC99 hv+NO3/13"},
    {{1.747e-1, 0.155, 0.125},
     "J_NO3_NO2 6 Pj_no3o NO3NO2_06 NO3NO2_6 NO3NO2_RACM2 NO3NO2_SAPRC99 hv+NO3/12"},
    {{2.644e-3, 0.261, 0.288},
     "J_HONO 7 Pj_hno2 HONO_IUPAC10 HONO_IUPAC04 HONO_06 HONO_RACM2 hv+HNO2"},
    {{9.312e-7, 1.230, 0.307},
     "J_HNO3 8 Pj_hno3 HNO3_IUPAC10 HNO3_IUPAC04 HNO3 HNO3_RACM2 hv+HNO3"},
    {{4.642e-5, 0.762, 0.353},
     "J_HCHO_H 11 Pj_ch2or FORM_R_IUPAC10 FORM_R_IUPAC13 HCHOR_06 HCHO_RAD_RACM2 "
     "HCHO_RAD_JPL19 HCHO_R_SAPRC99 hv+CH2O/7"},
    {{6.853e-5, 0.477, 0.323},
     "J_HCHO_H2 12 Pj_ch2om FORM_M_IUPAC10 FORM_M_IUPAC13 HCHOM_06 HCHO_MOL_RACM2 "
     "HCHO_MOL_JPL19 HCHO_M_SAPRC99 hv+CH2O/8"},
    {{7.344e-6, 1.202, 0.417},
     "J_CH3CHO 13 Pj_ch3cho ALD2_R_IUPAC10 ALD2_R_IUPAC13 CCHO_R CH3CHO_RACM2 CCHO_R_SAPRC99 "
     "hv+ALD2/61"},
    {{2.879e-5, 1.067, 0.358},
     "J_C2H5CHO 14 ALDX_R_IUPAC10 C2CHO ALD_RACM2 ALD_JPL19 C2CHO_SAPRC99 hv+RCHO hv+AROMCHO "
     "hv+PINAL hv+LIMAL hv+HPETHNL hv+MVKHCB hv+MVKPC hv+MCRHP hv+MACR1OOH hv+HPALD3 hv+HPALD4 "
     "hv+IDCHP hv+ICPDH/153 hv+ITCN/161"},
    {{2.792e-5, 0.805, 0.338}, "J_C3H7CHO_HCO 15"},
    {{1.675e-5, 0.805, 0.338}, "J_C3H7CHO_C2H4 16"},
    {{7.914e-5, 0.764, 0.364}, "J_IPRCHO 17"},
    {{1.482e-6, 0.396, 0.298}, "J_MACR_HCO 18"},
    {{1.482e-6, 0.396, 0.298}, "J_MACR_H 19"},
    {{7.600e-4, 0.396, 0.298}, "J_C5HPALD1 20"},
    {{7.992e-7, 1.578, 0.271},
     "J_CH3COCH3 21 Pj_ch3coch3 Pj_acet ACET_IUPAC10 ACET_06 CH3COCH3_RACM2 CH3COCH3A_JPL19 "
     "hv+ACET/76"},
    {{5.804e-6, 1.092, 0.377}, "J_MEK 22 Pj_mek MEK_JGR19 hv+MEK hv+PINONIC"},
    {{2.4246e-6, 0.395, 0.296}, "J_MVK_CO 23 hv+MVK/63"},
    {{2.424e-6, 0.395, 0.296}, "J_MVK_C2H3 24 hv+MVK/64"},
    {{6.845e-5, 0.130, 0.201}, "J_GLYOX_H2 31 hv+GLYX/73"},
    {{1.032e-5, 0.130, 0.201}, "J_GLYOX_HCHO 32 hv+GLYX/74"},
    {{3.802e-5, 0.644, 0.312}, "J_GLYOX_HCO 33 hv+GLYX/72"},
    {{1.537e-4, 0.170, 0.208},
     "J_MGLYOX 34 Pj_ch3cocho Pj_mglo MGLY_IUPAC10 MGLY_IUPAC04 MGLY_06 MGLY_RACM2 hv+MGLY "
     "hv+PYAC hv+MVKHC"},
    {{3.326e-4, 0.148, 0.215}, "J_BIACET 35"},
    {{7.649e-6, 0.682, 0.279},
     "J_CH3OOH 41 Pj_ch3o2h Pj_pooh MEPX_IUPAC10 COOH OP1_RACM2 COOH_SAPRC99 hv+MP hv+PRPN "
     "hv+ETP hv+RA3P hv+RB3P hv+R4P hv+R7P hv+ALK4P hv+PP hv+RP hv+MAP hv+ATOOH hv+HMHP "
     "hv+MVKHP hv+RIPA hv+RIPB hv+RIPC hv+RIPD hv+INPB hv+INPD/151 hv+ICPDH/154 hv+IDHDP "
     "hv+IDHPE hv+ITHN/158 hv+ETHP hv+BZCO3H hv+BENZP hv+APINP hv+PINO3H hv+C96O2H hv+BPINP "
     "hv+BPINOOH hv+LIMO3H hv+LIMO2H"},
    {{1.588e-6, 1.154, 0.318}, "J_CH3NO3 51 hv+MENO3 hv+R4N2 hv+R7N2 hv+RNO3 hv+ALK4N2"},
    {{1.907e-6, 1.244, 0.335}, "J_C2H5NO3 52 hv+ETNO3"},
    {{2.485e-6, 1.196, 0.328}, "J_NC3H7NO3 53 hv+NPRNO3"},
    {{4.095e-6, 1.111, 0.316},
     "J_IC3H7NO3 54 IC3ONO2 NTR_IUPAC10 NTR_IUPAC04 ONIT_RACM2 hv+IPRNO3 hv+MONITS hv+MONITU "
     "hv+HONIT hv+IHN1 hv+IHN2 hv+IHN3 hv+IHN4 hv+IDN hv+INPD/152 hv+ITHN/159"},
    {{1.135e-5, 0.974, 0.309}, "J_TC4H9NO3 55"},
    {{4.365e-5, 1.089, 0.323},
     "J_NOA 56 NOA NOA_14 hv+PROPNN hv+ETHLN hv+MVKN hv+MCRHN hv+MCRHNB hv+ICN hv+ITCN/160 "
     "hv+NPHEN"},
    /* Two more that the exports of its versions 3.1 and 3.2 use, from AtChem2's table for them. */
    {{3.363e-6, 1.296, 0.322}, "J_NOA_HCHO 57"},
    {{7.537e-4, 0.499, 0.266}, "J_MCM_61 61"},

    /* Fitted to what CMAQ 5.5's program JPROC gives with the cross sections and quantum yields of
     * the second name: the mean of 0 and 1 km, at 40 degrees north on 30 June. From a zenith angle
     * of 0 to 80 degrees, each fit is within 1.5% of the rate under an overhead sun. */
    {{6.605e-5, 1.033, 0.132}, "J_N2O5 N2O5_IUPAC10 N2O5_IUPAC04 Pj_n2o5 hv+N2O5"},
    {{1.015e-5, 1.451, 0.131},
     "J_HNO4 PNA_IUPAC10 HNO4_06 HNO4_RACM2 HO2NO2_IUPAC04 Pj_hno4 Pj_hno4_2 hv+HNO4/18 "
     "hv+MPN/104"},
    {{1.194e-6, 1.385, 0.098}, "J_PAN PAN_IUPAC10 PAN_IUPAC04 PAN Pj_pan hv+PAN hv+APAN hv+PPN"},
    {{6.995e-7, 1.456, 0.079}, "J_PAN_NO2 PAN1_RACM2"},
    {{4.157e-7, 1.212, 0.135}, "J_PAN_NO3 PAN2_RACM2"},
    {{1.103e-6, 1.276, 0.121}, "J_PAA PAA PAA_RACM2"},
    {{3.633e-7, 1.413, 0.147}, "J_PAA_CB05 PACD_CB05"},
    {{8.364e-5, 1.241, 0.154}, "J_ALDX ALDX_R_IUPAC13"},
    {{1.054e-5, 1.583, 0.132}, "J_GLYD GLYD_IUPAC10 GLYD_IUPAC13 HOCCHO_IUPAC Pj_glyald hv+GLYC"},
    {{1.970e-4, 0.719, 0.161}, "J_GLY GLY_R_IUPAC10"},
    {{1.685e-4, 0.635, 0.173}, "J_GLY_2013 GLY_R_IUPAC13 GLY_07R Pj_gly"},
    {{5.846e-5, 1.013, 0.135}, "J_GLY_MOLECULAR GLY_07M"},
    {{9.498e-6, 1.209, 0.137}, "J_GLY_RACM2_H2 GLYH2_RACM2"},
    {{4.278e-5, 1.041, 0.141}, "J_GLY_RACM2_HCHO GLYF_RACM2"},
    {{1.007e-4, 0.698, 0.162}, "J_GLY_RACM2_HCO GLYHX_RACM2"},
    {{1.468e-6, 1.542, 0.138}, "J_KET KET_IUPAC10 KET_RACM2 KET_JGR19"},
    {{1.799e-5, 1.556, 0.137}, "J_MEK_ABSORBED MEK_06 MEK_RACM2"},
    {{3.516e-7, 1.880, 0.133}, "J_ACETONE_CO CH3COCH3B_JPL19 hv+ACET/77"},
    {{2.802e-6, 1.494, 0.084}, "J_HYAC HKET_RACM2 Pj_hyac hv+HAC"},
    {{4.670e-4, 0.434, 0.195}, "J_BACL BACL_07"},
    {{5.581e-5, 0.766, 0.170}, "J_BALD BALD_RACM2 hv+BALD"},
    {{9.601e-4, 0.758, 0.171}, "J_BALD_ABSORBED BALD_06"},
    {{7.023e-3, 0.782, 0.156}, "J_AFG1 AFG1"},
    {{3.695e-5, 0.738, 0.173}, "J_ISPD ISPD"},
    {{7.100e-4, 0.740, 0.173}, "J_HPALD HPALD hv+HPALD1 hv+HPALD2 hv+MCRENOL"},
    {{1.951e-5, 0.745, 0.172}, "J_UALD UALD_RACM2"},
    {{3.330e-6, 0.963, 0.150}, "J_ACROLEIN ACRO_09 ACROLEIN_SAPRC99 hv+ACR"},
    {{3.709e-6, 1.007, 0.148}, "J_MACR MACR_06 Pj_macr hv+MACR"},
    {{5.805e-6, 0.736, 0.173}, "J_MACR_RACM2 MACR_RACM2"},
    {{1.406e-6, 1.017, 0.146}, "J_MVK MVK_06 MVK_RACM2 Pj_mvk"},
    {{6.994e-5, 1.321, 0.129}, "J_NBO NBO_14"},
    {{7.504e-5, 0.316, 0.196}, "J_RADM_GLYA GLYform_RADM88 Pj_hcocho"},
    {{8.904e-5, 1.036, 0.145}, "J_RADM_GLYB GLYmol_RADM88 Pj_hcochob"},
    {{7.097e-4, 0.819, 0.164}, "J_RADM_DCB UDC_RADM88 Pj_hcochest"},
    {{1.271e-6, 1.630, 0.156}, "J_RADM_KET KETONE_RADM88 Pj_ch3coc2h5"},
    {{1.655e-6, 1.680, 0.139}, "J_RADM_ONIT ORGNIT_RADM88 Pj_ch3ono2"},
    {{2.757e-6, 1.114, 0.132}, "J_RADM_PAA PAA_RADM88 Pj_ch3coo2h"},
    {{3.211e-3, 0.677, 0.173}, "J_CL2 CL2_IUPAC04 CL2 Pj_cl2 hv+Cl2"},
    {{3.796e-4, 0.808, 0.160}, "J_HOCL HOCL_IUPAC04 HOCL_06 Pj_hocl hv+HOCl"},
    {{2.579e-7, 2.372, 0.125}, "J_FMCL FMCL_IUPAC04 Pj_fmcl"},
    {{4.282e-3, 0.509, 0.172}, "J_CLNO CLNO_06"},
    {{5.801e-3, 0.874, 0.155}, "J_CLONO CLONO"},
    {{5.311e-4, 0.919, 0.149}, "J_CLNO2 CLNO2_IUPAC13 CLNO2 Pj_clno2 hv+ClNO2"},
    {{1.160e-5, 1.257, 0.115}, "J_CLNO3_CLO CLONO2_1 hv+ClNO3/20"},
    {{5.682e-5, 0.781, 0.152}, "J_CLNO3_CL CLONO2_2 hv+ClNO3/19"},
    {{1.202e-4, 1.131, 0.150}, "J_CLCCHO CLCCHO"},
    {{1.280e-4, 1.247, 0.143}, "J_CLACET CLACET"},
    {{3.597e-2, 0.320, 0.189}, "J_BR2 BR2_IUPAC10 hv+Br2"},
    {{3.005e-3, 0.551, 0.169}, "J_HOBR HOBR_IUPAC10 hv+HOBr"},
    {{5.052e-2, 0.778, 0.172}, "J_BRO BRO_IUPAC10 hv+BrO"},
    {{6.409e-3, 0.473, 0.191}, "J_BRNO2 BRNO2_IUPAC10 hv+BrNO2"},
    {{1.385e-3, 0.606, 0.167}, "J_BRNO3_BR BRONO2_M_IUPAC10 hv+BrNO3/29"},
    {{5.655e-4, 0.606, 0.167}, "J_BRNO3_BRO BRONO2_R_IUPAC10 hv+BrNO3/30"},
    {{1.459e-2, 0.403, 0.187}, "J_BRCL BRCL_IUPAC10 hv+BrCl"},
    {{1.760e-5, 1.762, 0.153}, "J_FMBR COHBR_JPL2010"},
    {{1.885e-6, 1.764, 0.077}, "J_CHBR3 MB3_IUPAC10 hv+CHBr3"},
    {{4.577e-7, 2.414, 0.425}, "J_CHBR2CL MB2C_BLIDE98"},
    {{6.117e-7, 1.712, 0.235}, "J_CHBRCL2 MBC2_BLIDE98"},
    {{2.046e-1, 0.268, 0.149}, "J_I2 I2_IUPAC10 hv+I2"},
    {{1.284e-2, 0.457, 0.192}, "J_HOI HOI_IUPAC10 hv+HOI"},
    {{2.342e-1, 0.357, 0.202}, "J_IO IO_IUPAC10 hv+IO"},
    {{2.464e-1, 0.259, 0.150}, "J_OIO OIO_06 hv+OIO"},
    {{4.266e-2, 0.398, 0.194}, "J_INO INO_06 hv+INO"},
    {{4.120e-3, 0.721, 0.173}, "J_INO2 INO2_06 hv+IONO"},
    {{1.353e-2, 0.667, 0.176}, "J_INO3 IONO2_06 hv+IONO2"},
    {{3.129e-2, 0.299, 0.175}, "J_ICL ICL_IUPAC10 hv+ICl"},
    {{9.285e-2, 0.277, 0.165}, "J_IBR IBR_IUPAC10 hv+IBr"},
    {{9.156e-6, 1.484, 0.090}, "J_CH3I CH3I_IUPAC10 hv+CH3I"},
    {{1.189e-2, 0.992, 0.151}, "J_CH2I2 MI2_IUPAC10 hv+CH2I2"},
    {{7.322e-4, 1.165, 0.127}, "J_CH2IBR MIB_IUPAC10 hv+CH2IBr"},
    {{2.150e-4, 1.256, 0.112}, "J_CH2ICL MIC_IUPAC10 hv+CH2ICl"},

    /* These need light that does not reach the lower troposphere. */
    {{0, 0, 0},
     "J_STRATOSPHERIC Pj_o2 Pj_n2o hv+O2 hv+NO hv+N2O hv+OCS hv+SO4 hv+CH3Br hv+CH3Cl "
     "hv+CH2Cl2 hv+CH2Br2 hv+CH3CCl3 hv+CCl4 hv+CFC11 hv+CFC12 hv+CFC113 hv+CFC114 hv+CFC115 "
     "hv+HCFC22 hv+HCFC123 hv+HCFC141b hv+HCFC142b hv+H1211 hv+H1301 hv+H2402"},
};

static bool is_listed(const char *names, const char *name)
{
    const size_t length = strlen(name);
    for (const char *word = names; word; word = strchr(word, ' ')) {
        word += *word == ' ';
        if (strncasecmp(word, name, length) == 0 && (word[length] == ' ' || !word[length]))
            return true;
    }
    return false;
}

const dw_photolysis *dw_photolysis_named(const char *name)
{
    for (size_t i = 0; i < DW_COUNT(rates); i++)
        if (is_listed(rates[i].names, name))
            return &rates[i].fit;
    return NULL;
}
